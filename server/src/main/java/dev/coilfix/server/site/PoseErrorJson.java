package dev.coilfix.server.site;

import dev.coilfix.core.network.PoseError;
import dev.coilfix.server.format.DocumentValue;
import tools.jackson.databind.node.ObjectNode;

/** Reads and writes a field that holds an RMS error in position and orientation. A missing field means no error. */
final class PoseErrorJson {
    private PoseErrorJson() {}

    static PoseError read(DocumentValue owner, String field) {
        return owner.optional(field)
                .map(error -> error.allowOnly("positionM", "orientationRad"))
                .map(error -> new PoseError(
                        error.required("positionM").numberBetween(0, 1e3),
                        error.required("orientationRad").numberBetween(0, 1e3)))
                .orElse(PoseError.NONE);
    }

    static void write(ObjectNode owner, String field, PoseError error) {
        if (!error.equals(PoseError.NONE)) {
            owner.putObject(field).put("positionM", error.positionM()).put("orientationRad", error.orientationRad());
        }
    }
}
