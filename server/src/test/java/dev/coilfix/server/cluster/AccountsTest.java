package dev.coilfix.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class AccountsTest {
    private final Accounts accounts = new Accounts();

    private static long[] receipted(Accounts accounts) {
        return LongStream.range(0, 10).filter(accounts::hasReceipt).toArray();
    }

    @Test
    void receiptsThatCrossTakeNoneBack() {
        accounts.takeReceipt(3, 3, 1);
        accounts.takeReceipt(5, 1, 1);
        assertThat(receipted(accounts)).containsExactly(0, 1, 2, 3, 5);
    }

    @Test
    void aTopicThatIsMadeAnewStartsFromItsOwnOffsets() {
        accounts.takeReceipt(500, 500, 1);
        assertThat(receipted(accounts.before(0))).isEmpty();
        accounts.takeReceipt(0, 0, 2);
        assertThat(receipted(accounts.before(10))).containsExactly(0);
    }

    @Test
    void aNodeThatStartsLateLearnsOfTheReceiptsBehindAnOpenRecord() {
        accounts.takeReceipt(3, 2, 1);
        Accounts late = new Accounts();
        late.takeReceipt(5, 2, 1);
        late.takeRecap(accounts.recap());
        assertThat(receipted(late)).containsExactly(0, 1, 3, 5);
    }
}
