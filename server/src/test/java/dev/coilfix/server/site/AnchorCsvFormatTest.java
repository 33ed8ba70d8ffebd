package dev.coilfix.server.site;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class AnchorCsvFormatTest {
    private static final Site ROOM = SiteReader.readStored(Samples.site().toString());

    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    @Test
    void aSurveyorsSheetReplacesTheAnchors() {
        api.put(
                site + "/anchors/a0",
                "{\"position\": {\"x\": 9, \"y\": 9, \"z\": 9}, \"coil\": {\"turns\": 7, \"diameterM\": 0.1, \"resistanceOhm\": 1}}");
        String sheet =
                "Aufmaß;;;;;\r\n\r\nName;ID;Z (mm);X [cm];y_m;Yaw (°)\r\nTür;a0;375;7,5;0,5;90\r\n;;;;;\r\n;b;0;0;0;\r\n";
        JsonNode anchors = api.put(site + "/anchors", sheet.getBytes(Charset.forName("windows-1252")))
                .json()
                .get("anchors");

        assertThat(anchors.findValuesAsString("id")).containsExactly("a0", "b");
        assertThat(Samples.position(anchors.get(0)).distanceTo(new Vector3(0.075, 0.5, 0.375)))
                .isLessThan(1e-12);
        assertThat(anchors.at("/0/orientation/z").asDouble()).isCloseTo(Math.sqrt(0.5), within(1e-12));
        assertThat(anchors.at("/0/name").asString()).isEqualTo("Tür");
        assertThat(anchors.at("/0/coil/turns").asInt()).isEqualTo(7);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"=1+1", "-x", "@a", "007", "1-2", "'=1", "Jan 5", "5-Dec", "TRUE", "$5", "(5)", "#2", "3 pm"})
    void anExportedNameStaysTextAndComesBackAsItWas(String name) {
        api.put(site + "/anchors/a0", "{\"name\": \"" + name + "\", \"position\": {\"x\": -1, \"y\": 0, \"z\": 0}}");
        JsonNode before = api.get(site).json();
        String csv = api.get(site + "/anchors").body();

        assertThat(csv).contains("a0,'" + name + ",-1.0,");
        assertThat(api.put(site + "/anchors", csv).json()).isEqualTo(before);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "id,x (in),y [inches],z_inch,yaw (rad)~a,12,24,0,1.5707963267948966",
                "id,x (ft),y in feet,z ('),Yaw [gon]~a,1,2,0,100",
                "id,\"x, mm\",PosY_millimetres,z (\"),yaw_degrees~a,304.8,609.6,0,90",
                "id,x,y,z,yaw~,cm,cm,cm,mrad~a,30.48,60.96,0,1570.7963267948966",
                "id,x,y,z,yaw~,ft,ft,ft,-~a,1,2,0,90",
                "id,x,y,z,yaw,Units~a,12,24,0,90,in",
                "id;x;y;z;yaw~a;30,48 cm;2ft;0;90°",
                "# units: mm~id,x,y,z,yaw~a,304.8,609.6,0,90",
                "Anchor positions (mm),,,,~id,x,y,z,yaw~a,304.8,609.6,0,90",
                "# Units: in, rad~id,x,y,z,yaw~a,12,24,0,1.5707963267948966",
                "x, y, z in feet and angles in gon~id,x,y,z,yaw~a,1,2,0,100",
                "id,x,y,z,yaw~a,30.48,60.96,0,90~# All coordinates are in cm.~# accuracy 2 mm",
                "id x y z yaw~% lengths in inches~a 12 24 0 90",
                "id x y z yaw # mm~a 304.8 609.6 0 90",
                "# units: mm~id,x (ft),y,z,yaw~a,1,609.6,0,90",
                "# mm or cm?~id,x (ft),y (ft),z (ft),yaw~a,1,2,0,90",
                "Anchors in the yard, by M. Roe, dd.mm.yyyy, 20 °C~id,x,y,z,yaw~a,0.3048,0.6096,0,90",
                "# id x (ft) y (ft) z (ft) yaw~a   1.0e+00  2.0e+00  0  90",
                "\"id\" \"name\" \"x\" \"y\" \"z\" \"yaw\"~\"1\" \"a\" \"The \\\"A\\\" door\" 0.3048 0.6096 0 90",
                " id name x y z yaw~0 a  0.3048 0.6096 0 90"
            })
    void statedUnitsAreConvertedInAnyLayout(String csv) {
        Site.Anchor anchor = read(ROOM, csv.replace('~', '\n')).anchors().get(0);

        assertThat(anchor.id()).isEqualTo("a");
        assertThat(anchor.pose().position().distanceTo(new Vector3(0.3048, 0.6096, 0)))
                .isLessThan(1e-12);
        assertThat(anchor.pose().orientation().z()).isCloseTo(Math.sqrt(0.5), within(1e-12));
    }

    private static Site read(Site site, String csv) {
        return AnchorCsvFormat.replaceAnchors(site, csv.getBytes(UTF_8), warning -> {});
    }

    @Property(tries = 200, seed = "1")
    void anyAnchorsSurviveExportAndImportIntoAnotherSite(@ForAll long seed) {
        Random random = new Random(seed);
        List<String> ids = new ArrayList<>(
                List.of("total", "Sum", "mean", "id", "x", "mm", "007", "12", "1e5", "1.0e-01", "1-2", "TRUE", "NaN"));
        List<String> pieces = List.of(
                " ", "\t", "\u00A0", "\n", "\r", "'", "\"", ",", ",,,", ";", "#", "=", "-", "5", "Jan", "ü", "a");
        Collections.shuffle(ids, random);
        List<Site.Anchor> anchors = ids.stream()
                .limit(4)
                .map(id -> new Site.Anchor(
                        id,
                        random.ints(1 + random.nextInt(5), 0, pieces.size())
                                .mapToObj(pieces::get)
                                .collect(Collectors.joining()),
                        new Pose(
                                new Vector3(1e3 * random.nextGaussian(), random.nextInt(3), 1e-9 * random.nextDouble()),
                                Rotation.fromEulerDegrees(random.nextInt(360), random.nextInt(90), 0)),
                        null))
                .toList();

        assertThat(read(ROOM, AnchorCsvFormat.write(ROOM.withAnchors(anchors))).anchors())
                .usingRecursiveComparison()
                .withEqualsForType((a, b) -> Math.abs(a - b) <= 1e-15 * Math.abs(a), Double.class)
                .isEqualTo(anchors);
    }

    @Test
    void titlesAndCommentsAreSkippedButANameMayStartWithAHash() {
        JsonNode anchors = api.put(site + "/anchors", "x mm\nname,id,x,y,z\n# measured twice,,,,\n#2 wall,007,1,2,3\n")
                .json()
                .get("anchors");

        assertThat(anchors.findValuesAsString("name")).containsExactly("#2 wall");
        assertThat(Samples.position(anchors.get(0))).isEqualTo(new Vector3(1, 2, 3));
        String csv = api.get(site + "/anchors").body();
        assertThat(csv).contains("'007,");
        assertThat(api.put(site + "/anchors", csv).json().get("anchors")).isEqualTo(anchors);
    }

    @Test
    void anotherCodePageMustBeNamed() {
        byte[] russian = "id,name,x,y,z\na0,Зал,0,0,0".getBytes(Charset.forName("windows-1251"));

        api.put(site + "/anchors", russian).assertProblem(400, "code page");
        api.put(site + "/anchors", "id,name,x,y,z\na0,苞更惮,0,0,0".getBytes(Charset.forName("GBK")))
                .assertProblem(400, "code page");
        assertThat(api.put(site + "/anchors", russian, "Content-Type", "text/csv; charset=windows-1251")
                        .body())
                .contains("Зал");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "id,x,y,z,jaw~a,0,0,0,1 | did you mean \"yaw\"",
                "id;x mm;y mm;z mm~a;1,500;0;0 | thousands",
                "id;x mm;y mm;z mm~a;1.500;0,5;0 | thousands",
                "id,x mm,y,z~a,1,0,0 | only some",
                "id,x (\"),y,z~a,1,0,0 | inches",
                "id,x,y,z,name~a,0,0,0,\"Door~b,1,1,1,Wall | not closed",
                "id,x,y,z~a,0,0,0~#2,1,1,1 | #2",
                "id,x,y,z~a,0,0 | line 2: the row needs the field \"z\"",
                "id,x,y,z | no anchors",
                "id,x,y,z,raw~a,0,0,0,1 | \"raw\": the known ones",
                "id,x,y,z,role~a,0,0,0,1 | \"role\": the known ones",
                "id,x,y,z~a,1,1,1~Total,2,2,2 | looks like a sum",
                "id,x,y,z,q0,q1,q2,q3~a,0,0,0,1,0,0,0 | which part of the quaternion is the scalar?",
                "id,x,y,z,rz,ry,rx~a,0,0,0,1,0,0 | which rotation is meant, and in which unit?",
                "id,x,y,z,yaw (grad)~a,0,0,0,1 | is it deg, rad or gon?",
                "id,x (°),y (°),z~a,0,0,0 | is it m, cm, mm, in or ft?",
                "id,x,y,z,yaw (rad),pitch~a,0,0,0,1,1 | only some",
                "id,x,y,z~a,1 mm,2,0 | y has no unit",
                "id,x cm,y cm,z cm~a,1 mm,2,0 | which is meant?",
                "id,x,y,z,qx,qy,qz,qw~a,1,1,1,0,0,0,1~b,1,1,2,0,0,0,1~Sum,2,2,3,0,0,0,2 | looks like a sum",
                "id,x,y,z,qw~a,0,0,0,1 | needs the field \"x\""
            })
    void aBadListIsRefused(String csv, String words) {
        api.put(site + "/anchors", csv.replace('~', '\n')).assertProblem(400, words);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "Lab~Positions in mm, z in cm~id,x,y,z~a,1,1,1 | line 2: a title or comment mentions a unit",
                "Lab~# units: mm~# units: m~id,x,y,z~a,1,1,1 | which unit the positions have",
                "x mm~id,x,y,z~a,1,1,1 | which unit the positions have",
                "Anchor heights in cm~id,x,y,z~a,1,1,1 | which unit the positions have",
                "Anchors (CM)~id,x,y,z~a,1,1,1 | which unit the positions have",
                "Lab~# values are not in mm~id,x,y,z~a,1,1,1 | which unit the positions have",
                "Lab~# in units of 10 mm~id,x,y,z~a,1,1,1 | which unit the positions have",
                "Lab~# units: furlongs~id,x,y,z~a,1,1,1 | which unit the positions have",
                "Lab~# converted from radians~id,x,y,z,yaw~a,1,1,1,1 | which unit the angles have"
            })
    void anUnclearMentionOfAUnitGetsAWarning(String csv, String words) {
        ApiClient.Reply reply = api.put(site + "/anchors", csv.replace('~', '\n'));
        assertThat(reply.header("Coilfix-Warning")).contains(words);
        assertThat(reply.json().at("/anchors/0/position/x").asDouble()).isEqualTo(1);
    }
}
