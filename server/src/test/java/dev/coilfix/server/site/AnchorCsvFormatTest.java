package dev.coilfix.server.site;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.nio.charset.Charset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class AnchorCsvFormatTest {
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
                "id,x,y,z~a,1,1,1~Total,2,2,2 | looks like a sum",
                "id,x,y,z,qw~a,0,0,0,1 | needs the field \"x\""
            })
    void aBadListIsRefused(String csv, String words) {
        api.put(site + "/anchors", csv.replace('~', '\n')).assertProblem(400, words);
    }
}
