package dev.coilfix.server.platform.web;

import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.springframework.context.MessageSource;
import org.springframework.context.MessageSourceResolvable;
import org.springframework.context.NoSuchMessageException;
import org.springframework.context.support.AbstractApplicationContext;
import org.springframework.stereotype.Component;

/**
 * Has no translations, and so gives each message its default text. Spring's own empty source would list all of the
 * JDK's locales while the server starts, which is slow.
 */
@Component(AbstractApplicationContext.MESSAGE_SOURCE_BEAN_NAME)
class DefaultMessageSource implements MessageSource {
    @Override
    public @Nullable String getMessage(
            String code,
            @Nullable Object @Nullable [] arguments,
            @Nullable String defaultText,
            @Nullable Locale locale) {
        return defaultText;
    }

    @Override
    public String getMessage(String code, @Nullable Object @Nullable [] arguments, @Nullable Locale locale) {
        throw new NoSuchMessageException(code);
    }

    @Override
    public String getMessage(MessageSourceResolvable message, @Nullable Locale locale) {
        String defaultText = message.getDefaultMessage();
        if (defaultText == null) {
            throw new NoSuchMessageException(message.toString());
        }
        return defaultText;
    }
}
