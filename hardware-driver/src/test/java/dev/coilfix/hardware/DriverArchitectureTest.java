package dev.coilfix.hardware;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.junit.AnalyzeClasses;
import com.tngtech.archunit.junit.ArchTest;
import com.tngtech.archunit.lang.ArchRule;

/** Enforces the allowed dependencies between the driver module's packages, and on the core. */
@AnalyzeClasses(packages = "dev.coilfix.hardware", importOptions = ImportOption.DoNotIncludeTests.class)
class DriverArchitectureTest {
    @ArchTest
    static final ArchRule HAS_NO_PACKAGE_CYCLES =
            slices().matching("dev.coilfix.hardware.(*)..").should().beFreeOfCycles();

    @ArchTest
    static final ArchRule KNOWS_NO_ESTIMATOR = noClasses()
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage("..core.estimation..", "..core.calibration..", "..core.internal..");

    @ArchTest
    static final ArchRule DRIVERS_KNOW_NO_EMULATOR_OR_PHYSICS = noClasses()
            .that()
            .resideOutsideOfPackage("..emulator..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage("..emulator..", "..core.simulation..", "..core.network..");

    @ArchTest
    static final ArchRule ONLY_TRANSPORTS_TOUCH_PORTS = noClasses()
            .that()
            .resideOutsideOfPackages("..transport..", "..outlet..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage("com.fazecast..", "com.sun.jna..", "java.net..");

    @ArchTest
    static final ArchRule PROTOCOLS_KNOW_NO_SCHEDULE = noClasses()
            .that()
            .resideInAnyPackage("..vna..", "..relay..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage("..scan..", "..poll..");
}
