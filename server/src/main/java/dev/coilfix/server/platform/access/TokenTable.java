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

/** The tokens in the database. They are long and random, so a quick hash hides them as well as a slow one would. */
@Repository
public class TokenTable {
    private static final int RANDOM_BYTES = 32;

    private final JdbcClient jdbc;

    /** A token, whose hash is gone once it is revoked. */
    public record StoredToken(ApiCaller caller, @Nullable String hash, String created) {}

    public TokenTable(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    /** Returns the new token, which nothing can show again. A revoked token's name may be used anew. */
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
            // Someone may have given the token itself, so the name is not quoted.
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
