<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.coilfix</groupId>
    <artifactId>coilfix-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>web-ui</artifactId>
  <description>The operator's pages, as static resources</description>

  <!-- package.json names the same versions of the three libraries, for their types. -->
  <dependencies>
    <dependency>
      <groupId>org.webjars.npm</groupId>
      <artifactId>lit-html</artifactId>
      <version>3.3.1</version>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.webjars.npm</groupId>
      <artifactId>uplot</artifactId>
      <version>1.6.30</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <!-- All of three.js is 13 MB, so only the modules that the pages import are packaged. -->
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <phase>generate-resources</phase>
            <goals>
              <goal>unpack</goal>
            </goals>
            <configuration>
              <artifactItems>
                <artifactItem>
                  <groupId>org.webjars.npm</groupId>
                  <artifactId>three</artifactId>
                  <version>0.181.1</version>
                </artifactItem>
              </artifactItems>
              <!-- The server reads pom.properties to find the folder of a WebJar's version. -->
              <includes>
                **/pom.properties, **/three/*/LICENSE, **/build/three.core.min.js, **/build/three.module.min.js,
                **/jsm/controls/OrbitControls.js, **/jsm/lines/*.js
              </includes>
              <outputDirectory>${project.build.outputDirectory}</outputDirectory>
              <!-- The record of what has been unpacked would otherwise outlive a deleted file or a new pattern. -->
              <overWriteReleases>true</overWriteReleases>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
