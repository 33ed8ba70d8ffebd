package dev.coilfix.server.platform.web;

import com.zaxxer.hikari.pool.HikariPool;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.RefusalException;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import org.flywaydb.core.api.FlywayException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.TypeMismatchException;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.annotation.Order;
import org.springframework.dao.DataAccessException;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.MediaType;
import org.springframework.http.ProblemDetail;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.stereotype.Component;
import org.springframework.transaction.TransactionException;
import org.springframework.web.ErrorResponse;
import org.springframework.web.reactive.resource.NoResourceFoundException;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.ServerWebInputException;
import org.springframework.web.server.WebExceptionHandler;
import reactor.core.publisher.Mono;
import reactor.netty.channel.AbortedException;
import tools.jackson.databind.node.ObjectNode;

/**
 * Turns every exception of a request into an RFC 9457 problem document. It runs before Spring Boot's own handler, whose
 * order is -1.
 */
@Component
@Order(-2)
public class ProblemResponseHandler implements WebExceptionHandler {
    private static final Logger LOG = LoggerFactory.getLogger(ProblemResponseHandler.class);

    private final MeterRegistry meters;

    ProblemResponseHandler(MeterRegistry meters) {
        this.meters = meters;
        // Register the counter at start-up, so that a dashboard shows zero instead of missing data.
        refusals(HttpStatus.BAD_REQUEST);
    }

    @Override
    public Mono<Void> handle(ServerWebExchange exchange, Throwable failure) {
        ServerHttpResponse response = exchange.getResponse();
        if (response.isCommitted()) {
            return Mono.error(failure);
        }
        String path = exchange.getRequest().getPath().value();
        ProblemDetail problem = toProblem(failure, path);
        if (failure instanceof InputException && HttpBodies.mayHaveLostNewlines(exchange.getRequest())) {
            problem.setDetail(
                    problem.getDetail()
                            + ". The body is one line with curl's default content type, and curl -d drops line ends: use --data-binary");
        }
        HttpStatusCode status = HttpStatusCode.valueOf(problem.getStatus());

        if (failure instanceof ErrorResponse error) {
            response.getHeaders().putAll(error.getHeaders());
        }
        if (status.equals(HttpStatus.TOO_MANY_REQUESTS) || status.equals(HttpStatus.SERVICE_UNAVAILABLE)) {
            response.getHeaders().set(HttpHeaders.RETRY_AFTER, "1");
        }
        if (status.equals(HttpStatus.REQUEST_TIMEOUT)) {
            response.getHeaders().setConnection("close");
        }
        response.setStatusCode(status);
        response.getHeaders().setContentType(MediaType.APPLICATION_PROBLEM_JSON);
        return response.writeWith(Mono.just(response.bufferFactory().wrap(Json.toBytes(report(problem, path)))));
    }

    /** Counts a refusal, and returns its problem document. */
    ObjectNode report(Throwable failure, String path) {
        return report(toProblem(failure, path), path);
    }

    private ObjectNode report(ProblemDetail problem, String path) {
        if (path.startsWith("/api/")) {
            refusals(HttpStatusCode.valueOf(problem.getStatus())).increment();
        }
        return Json.object()
                .put("type", "about:blank")
                .put("title", problem.getTitle())
                .put("status", problem.getStatus())
                .put("detail", problem.getDetail())
                .put("instance", path);
    }

    public static ResponseStatusException noSuchRoute(String path) {
        return new ResponseStatusException(
                HttpStatus.NOT_FOUND, "there is nothing at " + path + ": /swagger-ui.html lists the routes");
    }

    private static HttpStatus statusOf(RefusalException.Reason reason) {
        return switch (reason) {
            case NO_SUCH_SITE -> HttpStatus.NOT_FOUND;
            case OVERLOADED -> HttpStatus.TOO_MANY_REQUESTS;
            case TOO_LARGE -> HttpStatus.CONTENT_TOO_LARGE;
            case UNAVAILABLE -> HttpStatus.SERVICE_UNAVAILABLE;
        };
    }

    private Counter refusals(HttpStatusCode status) {
        return Counter.builder("coilfix.refusals")
                .description("API requests answered with a problem")
                .tag("status", String.valueOf(status.value()))
                .register(meters);
    }

    public static ProblemDetail toProblem(Throwable failure, String path) {
        if (failure instanceof InputException input) {
            return ProblemDetail.forStatusAndDetail(
                    input.isOverLimit() ? HttpStatus.UNPROCESSABLE_CONTENT : HttpStatus.BAD_REQUEST,
                    failure.getMessage());
        }
        if (failure instanceof RefusalException refusal) {
            return ProblemDetail.forStatusAndDetail(statusOf(refusal.reason()), refusal.getMessage());
        }
        if (failure instanceof DataAccessException
                || failure instanceof TransactionException
                || failure instanceof FlywayException
                || failure instanceof HikariPool.PoolInitializationException) {
            String cause = NestedExceptionUtils.getMostSpecificCause(failure).getMessage();
            LOG.warn("A request for {} failed in the database: {}", path, cause);
            return ProblemDetail.forStatusAndDetail(
                    HttpStatus.SERVICE_UNAVAILABLE, "the database cannot be used just now: " + cause);
        }
        if (failure instanceof AbortedException) {
            return ProblemDetail.forStatusAndDetail(
                    HttpStatus.BAD_REQUEST, "the connection was closed before the whole body had arrived");
        }
        if (failure instanceof NoResourceFoundException) {
            return noSuchRoute(path).getBody();
        }
        if (failure instanceof ServerWebInputException input
                && input.getCause() instanceof TypeMismatchException mismatch) {
            Class<?> type = mismatch.getRequiredType();
            String expected = type == boolean.class || type == Boolean.class
                    ? "true or false"
                    : type == Double.class ? "a number" : "a whole number";
            return ProblemDetail.forStatusAndDetail(
                    HttpStatus.BAD_REQUEST,
                    mismatch.getPropertyName() + " must be " + expected + ", but is \"" + mismatch.getValue() + "\"");
        }
        if (failure instanceof ErrorResponse error) {
            return error.getBody();
        }
        LOG.error("A request for {} failed", path, failure);
        if (NestedExceptionUtils.getMostSpecificCause(failure) instanceof OutOfMemoryError) {
            return toProblem(OutOfMemoryFilter.refusal(), path);
        }
        return ProblemDetail.forStatusAndDetail(
                HttpStatus.INTERNAL_SERVER_ERROR, "the server failed: its log has the cause");
    }
}
