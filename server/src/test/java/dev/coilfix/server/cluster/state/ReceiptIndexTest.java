package dev.coilfix.server.cluster.state;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.cluster.record.FrameCheckpoint;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ReceiptIndexTest {
    private final ReceiptIndex receipts = new ReceiptIndex();

    private static long[] receipted(ReceiptIndex receipts) {
        return LongStream.range(0, 10).filter(receipts::hasReceipt).toArray();
    }

    @Test
    void receiptsOutOfOrderDoNotLowerTheCompletedOffset() {
        receipts.addReceipt(3, 3, 1);
        receipts.addReceipt(5, 1, 1);
        assertThat(receipted(receipts)).containsExactly(0, 1, 2, 3, 5);
    }

    @Test
    void aRecreatedTopicStartsFromItsOwnOffsets() {
        receipts.addReceipt(500, 500, 1);
        assertThat(receipted(receipts.copyBefore(0))).isEmpty();
        receipts.addReceipt(0, 0, 2);
        assertThat(receipted(receipts.copyBefore(10))).containsExactly(0);
    }

    @Test
    void aRecapAloneGivesTheCompletedOffsetAndTheCheckpoints() {
        FrameCheckpoint checkpoint = new FrameCheckpoint(2, 100, 40, 740, true);
        receipts.addReceipt(3, 2, 1);
        receipts.addCheckpoint(checkpoint);
        ReceiptIndex late = new ReceiptIndex();
        late.addRecap(receipts.toRecap());
        assertThat(receipted(late)).containsExactly(0, 1, 3);
        assertThat(late.checkpointOf(2)).contains(checkpoint);
    }

    @Test
    void aRecapReplacesNothingNewer() {
        receipts.addReceipt(500, 500, 1);
        receipts.addCheckpoint(new FrameCheckpoint(501, 100, 40, 740, true));
        byte[] recap = receipts.toRecap();
        FrameCheckpoint newer = new FrameCheckpoint(501, 100, 41, 741, false);
        receipts.addReceipt(0, 0, 2);
        receipts.addCheckpoint(newer);
        receipts.addRecap(recap);
        assertThat(receipted(receipts)).containsExactly(0);
        assertThat(receipts.checkpointOf(501)).contains(newer);
    }

    @Test
    void aNodeThatStartsLateLearnsOfTheReceiptsBehindAnIncompleteRecord() {
        receipts.addReceipt(3, 2, 1);
        ReceiptIndex late = new ReceiptIndex();
        late.addReceipt(5, 2, 1);
        late.addRecap(receipts.toRecap());
        assertThat(receipted(late)).containsExactly(0, 1, 3, 5);
    }
}
