package dev.coilfix.server.platform.database;

/**
 * Describes a server that uses a PostgreSQL database.
 *
 * @param cluster the name of the server's cluster, or empty for a standalone server
 * @param node the node's name, or for a standalone server its process and machine
 */
public record LeaseHolder(String cluster, String node) {
    boolean mayShareWith(LeaseHolder other) {
        return !cluster.isEmpty() && cluster.equals(other.cluster);
    }

    @Override
    public String toString() {
        return cluster.isEmpty()
                ? "a standalone server (" + node + ")"
                : "the cluster \"" + cluster + "\" (node " + node + ")";
    }
}
