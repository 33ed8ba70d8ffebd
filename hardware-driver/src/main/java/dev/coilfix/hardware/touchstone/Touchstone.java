package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.framing.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.numbers.complex.Complex;

/**
 * The S-parameters of a Touchstone file at one frequency, interpolated between the two nearest points of its sweep.
 * Points of equal frequency are averaged, and so are all those of a time sweep.
 *
 * @param below the matrix at the nearest frequency that is not higher
 * @param share the frequency's position between the points {@code below} and {@code above}, from 0 to 1
 */
public record Touchstone(
        String name, int points, double lowestHz, double highestHz, Scattering below, Scattering above, double share) {
    private static final Pattern KEYWORD = Pattern.compile("\\[([^\\]]*)](.*)", Pattern.DOTALL);

    /**
     * Reads a file. Its name's extension, if it has one, gives a version 1 file's number of ports.
     *
     * @throws TouchstoneException if the file is malformed, or its sweep does not include the frequency
     */
    public static Touchstone read(String name, InputStream bytes, double frequencyHz) throws IOException {
        TouchstoneLineReader source = new TouchstoneLineReader(bytes);
        TouchstoneHeader header = new TouchstoneHeader(name, source);
        TouchstoneDataParser points = new TouchstoneDataParser(header, source, frequencyHz);
        for (String line = source.next(); line != null; line = source.next()) {
            Matcher keyword = KEYWORD.matcher(line);
            if (line.startsWith("#")) {
                header.readOptions(line.substring(1));
            } else if (!keyword.matches()) {
                points.addLine(line);
            } else {
                String word = String.join(" ", TouchstoneLineReader.words(keyword.group(1)))
                        .toLowerCase(Locale.ROOT);
                if (word.equals("end") || word.equals("noise data")) {
                    break;
                }
                if (points.hasData()) {
                    throw source.error(Wire.quote(line) + " must come before the data");
                }
                header.readKeyword(word, keyword.group(2).strip());
            }
        }
        return points.finish(name);
    }

    public int ports() {
        return below.ports();
    }

    /** Returns an entry of the S matrix, linearly interpolated between the two points. Ports count from 0. */
    public Complex get(int row, int column) {
        Complex from = below.get(row, column);
        return share == 0
                ? from
                : from.add(above.get(row, column).subtract(from).multiply(share));
    }
}
