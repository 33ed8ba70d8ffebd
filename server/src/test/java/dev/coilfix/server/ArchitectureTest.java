package dev.coilfix.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.junit.AnalyzeClasses;
import com.tngtech.archunit.junit.ArchTest;
import com.tngtech.archunit.lang.ArchRule;
import java.util.stream.Stream;
import org.springframework.http.HttpStatus;
import org.springframework.http.HttpStatusCode;
import org.springframework.web.server.ResponseStatusException;

@AnalyzeClasses(packages = "dev.coilfix.server", importOptions = ImportOption.DoNotIncludeTests.class)
class ArchitectureTest {
    @ArchTest
    static final ArchRule HAS_NO_PACKAGE_CYCLES =
            slices().matching("dev.coilfix.server.(*)..").should().beFreeOfCycles();

    @ArchTest
    static final ArchRule HAS_NO_CYCLES_AMONG_SUBPACKAGES =
            slices().matching("dev.coilfix.server.(**)").should().beFreeOfCycles();

    @ArchTest
    static void hasAtMostTwelveTopLevelPackages(JavaClasses server) {
        assertThat(server.getPackage("dev.coilfix.server").getSubpackages()).hasSizeLessThanOrEqualTo(12);
    }

    @ArchTest
    static void noTwoClassesOfTheProductShareAName(JavaClasses server) {
        JavaClasses libraries = new ClassFileImporter().importPackages("dev.coilfix.core", "dev.coilfix.hardware");
        assertThat(libraries).isNotEmpty();
        assertThat(Stream.concat(server.stream(), libraries.stream())
                        .filter(JavaClass::isTopLevelClass)
                        .map(JavaClass::getSimpleName)
                        .filter(name -> !name.equals("package-info")))
                .doesNotHaveDuplicates();
    }

    @ArchTest
    static final ArchRule PIPELINE_KNOWS_NO_SOURCE_OR_OUTPUT = noClasses()
            .that()
            .resideInAPackage("..server.pipeline..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage(
                    "..server.ingest..",
                    "..server.output.stream..",
                    "..server.output.mqtt..",
                    "..server.output.openigtlink..",
                    "..server.history..",
                    "..server.health..",
                    "..server.calibration..",
                    "..server.cluster..",
                    "..hardware..");

    @ArchTest
    static final ArchRule PIPELINE_AND_DEVICES_KNOW_NO_HTTP_STATUS = noClasses()
            .that()
            .resideInAnyPackage(
                    "..server.pipeline..",
                    "..server.ingest.device..",
                    "..server.ingest.demo..",
                    "..server.ingest.mqtt..")
            .should()
            .dependOnClassesThat()
            .belongToAnyOf(HttpStatus.class, HttpStatusCode.class, ResponseStatusException.class);

    @ArchTest
    static final ArchRule ONLY_THE_CLUSTER_KNOWS_KAFKA = noClasses()
            .that()
            .resideOutsideOfPackage("..server.cluster..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage("org.apache.kafka..", "..server.cluster..");

    @ArchTest
    static final ArchRule OFFLINE_STEPS_NEED_NO_SPRING = noClasses()
            .that()
            .resideInAnyPackage(
                    "..server.format..",
                    "..server.frame..",
                    "..server.pipeline.solve..",
                    "..server.calibration",
                    "..server.cli.evaluation..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage("org.springframework..", "reactor..");
}
