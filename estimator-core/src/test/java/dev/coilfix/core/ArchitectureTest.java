package dev.coilfix.core;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.core.domain.properties.HasModifiers.Predicates.modifier;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.members;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.junit.AnalyzeClasses;
import com.tngtech.archunit.junit.ArchTest;
import com.tngtech.archunit.lang.ArchCondition;
import com.tngtech.archunit.lang.ArchRule;

/** Enforces the library's dependency rules. */
@AnalyzeClasses(packages = "dev.coilfix.core", importOptions = ImportOption.DoNotIncludeTests.class)
class ArchitectureTest {
    @ArchTest
    static final ArchRule NEEDS_ONLY_EJML = classes()
            .should()
            .onlyDependOnClassesThat()
            .resideInAnyPackage(
                    "dev.coilfix.core..",
                    "java.lang..",
                    "java.util",
                    "java.util.function",
                    "java.util.random",
                    "java.util.stream",
                    "org.ejml..",
                    "org.jspecify..");

    @ArchTest
    static final ArchRule HAS_NO_THREADS_OR_CLOCKS = noClasses()
            .should()
            .dependOnClassesThat()
            .belongToAnyOf(Thread.class, ThreadLocal.class, java.util.Timer.class, java.util.Date.class)
            .orShould()
            .callMethod(System.class, "nanoTime")
            .orShould()
            .callMethod(System.class, "currentTimeMillis");

    @ArchTest
    static final ArchRule HAS_NO_PACKAGE_CYCLES =
            slices().matching("dev.coilfix.core.(**)").should().beFreeOfCycles();

    @ArchTest
    static final ArchRule SIMULATES_WITHOUT_THE_ESTIMATORS_MODEL = noClasses()
            .that()
            .resideInAPackage("..simulation..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage("..estimation..", "..internal..");

    @ArchTest
    static final ArchRule PUBLIC_SIGNATURES_NAME_NO_INTERNAL_TYPE = members()
            .that()
            .arePublic()
            .and()
            .areDeclaredInClassesThat(resideOutsideOfPackage("..internal..").and(modifier(JavaModifier.PUBLIC)))
            .should(ArchCondition.from(DescribedPredicate.describe(
                    "name no internal type",
                    (JavaMember member) ->
                            member.getAllInvolvedRawTypes().stream().noneMatch(resideInAPackage("..internal..")))));
}
