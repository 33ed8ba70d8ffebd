package dev.coilfix.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;
import java.io.PrintStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicInteger;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.common.utils.Time;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.kafka.KafkaContainer;

/** A real Kafka broker: in a container where Docker runs, and otherwise in this process, on loopback. */
public abstract class TestKafka implements AutoCloseable {
    private static final AtomicInteger CLUSTERS = new AtomicInteger();
    private static TestKafka shared;

    public static synchronized TestKafka shared() {
        if (shared == null) {
            shared = start();
        }
        return shared;
    }

    public static TestKafka start() {
        return DockerClientFactory.instance().isDockerAvailable()
                ? new InContainer()
                : TestBackends.unchecked(InProcess::new);
    }

    public abstract String address();

    /** Makes it stop answering, and keeps its data. */
    public abstract void goAway();

    public abstract void comeBack();

    @Override
    public abstract void close();

    /** Returns the settings of a new cluster, with topics and a database of its own. */
    public Map<String, String> newCluster() {
        return new HashMap<>(Map.of(
                "coilfix.cluster.brokers",
                address(),
                "coilfix.cluster.name",
                "test" + CLUSTERS.incrementAndGet(),
                "coilfix.cluster.partitions",
                "4",
                "spring.datasource.url",
                TestBackends.newPostgresDatabase(TestBackends.postgres())));
    }

    public Admin admin() {
        return Admin.create(Map.of("bootstrap.servers", address()));
    }

    public KafkaProducer<String, String> producer() {
        return new KafkaProducer<>(
                Map.of("bootstrap.servers", address()), new StringSerializer(), new StringSerializer());
    }

    /** Returns all that a topic holds. */
    public List<ConsumerRecord<String, String>> read(String topic) {
        try (KafkaConsumer<String, String> consumer = new KafkaConsumer<>(
                Map.of("bootstrap.servers", address(), "auto.offset.reset", "earliest", "fetch.max.wait.ms", 10),
                new StringDeserializer(),
                new StringDeserializer())) {
            consumer.assign(consumer.partitionsFor(topic).stream()
                    .map(each -> new TopicPartition(topic, each.partition()))
                    .toList());
            Map<TopicPartition, Long> ends = consumer.endOffsets(consumer.assignment());
            List<ConsumerRecord<String, String>> records = new ArrayList<>();
            while (ends.entrySet().stream().anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
                consumer.poll(Duration.ofMillis(100)).forEach(records::add);
            }
            return records;
        }
    }

    /** Returns a header's text, which is empty if there is none. */
    public static String header(ConsumerRecord<?, ?> record, String name) {
        Header header = record.headers().lastHeader(name);
        return header == null ? "" : new String(header.value(), UTF_8);
    }

    private static final class InContainer extends TestKafka {
        private final KafkaContainer container = new KafkaContainer("apache/kafka:4.1.0");

        InContainer() {
            TestBackends.started(container, 9092);
        }

        @Override
        public String address() {
            return container.getBootstrapServers();
        }

        @Override
        public void goAway() {
            container
                    .getDockerClient()
                    .pauseContainerCmd(container.getContainerId())
                    .exec();
        }

        @Override
        public void comeBack() {
            container
                    .getDockerClient()
                    .unpauseContainerCmd(container.getContainerId())
                    .exec();
        }

        @Override
        public void close() {
            container.stop();
        }
    }

    private static final class InProcess extends TestKafka {
        private final String address = "127.0.0.1:" + TestBackends.freePort();
        private final Properties settings = new Properties();
        private KafkaRaftServer server;

        InProcess() throws Exception {
            String folder = Files.createTempDirectory(Path.of("target"), "kafka")
                    .toAbsolutePath()
                    .toString();
            settings.load(new StringReader("""
                    process.roles=broker,controller
                    node.id=1
                    listeners=PLAINTEXT://%1$s,CONTROLLER://%2$s
                    controller.listener.names=CONTROLLER
                    controller.quorum.voters=1@%2$s
                    offsets.topic.replication.factor=1
                    offsets.topic.num.partitions=1
                    group.initial.rebalance.delay.ms=0
                    log.cleaner.enable=false
                    """.formatted(address, "127.0.0.1:" + TestBackends.freePort())));
            settings.put("log.dirs", folder);
            new org.apache.kafka.metadata.storage.Formatter()
                    .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
                    .setNodeId(1)
                    .setClusterId(Uuid.randomUuid().toString())
                    .setControllerListenerName("CONTROLLER")
                    .addDirectory(folder)
                    .setMetadataLogDirectory(folder)
                    .run();
            comeBack();
        }

        @Override
        public String address() {
            return address;
        }

        @Override
        public void goAway() {
            server.shutdown();
            server.awaitShutdown();
        }

        @Override
        public void comeBack() {
            server = new KafkaRaftServer(KafkaConfig.fromProps(settings), Time.SYSTEM);
            server.startup();
        }

        @Override
        public void close() {
            goAway();
        }
    }
}
