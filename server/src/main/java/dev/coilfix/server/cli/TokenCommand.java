package dev.coilfix.server.cli;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.platform.access.TokenRepository;
import dev.coilfix.server.platform.database.DatabaseLocation;
import dev.coilfix.server.platform.web.ApiCaller;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code coilfix token}: creates, lists and revokes access tokens, directly in the server's database. */
@Command(
        name = "token",
        description = "Creates, lists and revokes access tokens. A running server applies a change within a second.")
final class TokenCommand extends AbstractSubcommand {
    private static final List<ApiCaller.Role> ROLES =
            List.of(ApiCaller.Role.READ, ApiCaller.Role.INGEST, ApiCaller.Role.OPERATE);

    @Parameters(index = "0", paramLabel = "ACTION", description = "create, list or revoke.")
    private String action = "";

    @Parameters(
            index = "1",
            arity = "0..1",
            paramLabel = "NAME",
            description = "The token's name, which the audit log shows.")
    private @Nullable String name;

    @Option(names = "--role", paramLabel = "R", description = "For create: read, ingest or operate.")
    private String role = "";

    @Option(
            names = "--site",
            split = ",",
            paramLabel = "ID",
            description = "For create: limit the token to this site. May be repeated.")
    private List<String> sites = new ArrayList<>();

    @Mixin
    private final StorageOptions storage = new StorageOptions();

    @Override
    public void run() {
        Consumer<TokenRepository> work =
                switch (ParameterParser.choice("the action", action, List.of("create", "list", "revoke"))) {
                    case "create" -> {
                        ApiCaller caller = new ApiCaller(
                                name(),
                                ParameterParser.choice("--role", role, ROLES),
                                sites.stream()
                                        .map(site -> IdFormat.check("--site", site))
                                        .collect(Collectors.toSet()));
                        yield table -> out().println(table.create(caller));
                    }
                    case "revoke" -> table -> table.revoke(name());
                    default ->
                        table -> print(table.all().stream()
                                .map(row -> row.caller()
                                        .toJson()
                                        .put("created", row.created())
                                        .put("revoked", row.hash() == null))
                                .toList());
                };
        // Turn logging off. Without Spring nothing configures Logback, and it would write to standard output.
        ((ch.qos.logback.classic.Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME))
                .setLevel(ch.qos.logback.classic.Level.OFF);
        DatabaseLocation database = storage.database();
        database.withConnection(jdbc -> work.accept(new TokenRepository(jdbc)));
        err().println("coilfix: the tokens are in " + database);
    }

    private String name() {
        if (name == null) {
            throw new InputException("give the token's name, as in: coilfix token " + action + " wall-screen");
        }
        return IdFormat.check("the name", name);
    }
}
