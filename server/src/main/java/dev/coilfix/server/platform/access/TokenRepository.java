package dev.coilfix.server.platform.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.platform.web.ApiCaller;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;
import org.springframework.util.StringUtils;

/**
 * Creates, lists and revokes the access tokens in the database. Only their SHA-256 hashes are stored. Tokens are long
 * and random, so a fast hash protects them as well as a slow password hash would.
 */
@Repository
public class TokenRepository {
    private static final int RANDOM_BYTES = 32;

    private final JdbcClient jdbc;

    /** A token's row in the table. The hash is null once the token is revoked. */
    public record StoredToken(ApiCaller caller, @Nullable String hash, String created) {}

    public TokenRepository(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    /**
     * Creates a token and returns it. It cannot be retrieved again later. The name of a revoked token may be reused.
     */
    public String create(ApiCaller caller) {
        byte[] random = new byte[RANDOM_BYTES];
        new SecureRandom().nextBytes(random);
        String token = "cfx_" + Base64.getUrlEncoder().withoutPadding().encodeToString(random);
        int made = jdbc.sql("""
                        INSERT INTO token (name, hash, role, sites, created) VALUES (?, ?, ?, ?, ?) ON CONFLICT (name) DO UPDATE
                        SET hash = excluded.hash, role = excluded.role, sites = excluded.sites, created = excluded.created
                        WHERE token.hash IS NULL""")
                .params(
                        caller.name(),
                        hash(token),
                        caller.role().name(),
                        String.join(" ", caller.sites()),
                        TimeFormat.write(Instant.now()))
                .update();
        if (made == 0) {
            throw new InputException(
                    "there is already a token named " + caller.name() + ": revoke it, or choose another name");
        }
        return token;
    }

    public void revoke(String name) {
        if (jdbc.sql("UPDATE token SET hash = NULL WHERE name = ?").param(name).update() == 0) {
            // The message does not quote the name, because the user may have passed the secret token by mistake.
            throw new InputException("there is no token of that name: `coilfix token list` shows the names");
        }
    }

    public List<StoredToken> all() {
        return jdbc.sql("SELECT * FROM token ORDER BY name")
                .query((row, index) -> new StoredToken(
                        new ApiCaller(
                                row.getString("name"),
                                ApiCaller.Role.valueOf(row.getString("role")),
                                Set.of(StringUtils.tokenizeToStringArray(row.getString("sites"), " "))),
                        row.getString("hash"),
                        row.getString("created")))
                .list();
    }

    static String hash(String token) {
        return HexFormat.of().formatHex(sha256(token));
    }

    static byte[] sha256(String text) {
        try {
            return MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException(e);
        }
    }
}
