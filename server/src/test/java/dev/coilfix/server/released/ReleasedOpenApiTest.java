package dev.coilfix.server.released;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Checks that the current OpenAPI document breaks no client that was written for the released one. */
class ReleasedOpenApiTest {
    private static final ObjectNode RELEASED = Samples.read(ReleasedFiles.FOLDER.resolve("openapi.json"));

    @Test
    void theCurrentDocumentHasNoBreakingChange() {
        assertThat(breakingChangesIn(TestServer.API.get("/v3/api-docs").json())).isEmpty();
    }

    /** Each row sets one field in a copy of the released document, or removes the field if the row has no value. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /paths                                          | /api/v1/devices |             | removed: get /api/v1/devices
            /paths/~1api~1v1~1session                       | delete     |                  | removed: delete /api/v1/session
            /paths/~1api~1v1~1session/post/responses        | 204        |                  | removed: post /api/v1/session response 204
            /paths/~1api~1v1~1sites~1{site}~1solve/post     | parameters |                  | solve query estimator
            /paths/~1api~1v1~1sites~1{site}~1solve/post/parameters/0 | required | true      | newly required: post /api/v1/sites/{site}/solve query estimator
            /components/schemas/Position/properties         | z          |                  | $.poses[].position.z
            /components/schemas/Pose/properties/frame       | type       | "string"         | $.poses[].frame of type integer
            /components/schemas/Site/properties/model       | enum       | ["loop"]         | $.model = "dipole"
            /components/schemas/Site                        | required   | ["name"]         | newly required: put /api/v1/sites/{site} body application/json $.name
            """)
    void aBreakingEditIsReported(String pointer, String field, String value, String expected) {
        ObjectNode edited = RELEASED.deepCopy();
        ObjectNode parent = (ObjectNode) edited.requiredAt(pointer);
        if (value == null) {
            parent.remove(field);
        } else {
            parent.set(field, Samples.parse(value));
        }
        assertThat(breakingChangesIn(edited)).anyMatch(change -> change.contains(expected));
    }

    @Test
    void aNewOptionalObjectWithRequiredFieldsIsNotABreakingChange() {
        ObjectNode edited = RELEASED.deepCopy();
        edited.withObject("/components/schemas/Site/properties").set("floor", Samples.parse("""
                {"type": "object", "required": ["level"], "properties": {"level": {"type": "integer"}}}"""));
        assertThat(breakingChangesIn(edited)).isEmpty();
    }

    private static List<String> breakingChangesIn(JsonNode document) {
        return new OpenApiContract(document).breakingChangesSince(new OpenApiContract(RELEASED));
    }
}
