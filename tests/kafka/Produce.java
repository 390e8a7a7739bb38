import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Arguments: the broker, the topic, then pairs of "commit" or "abort" and a message. */
public class Produce {
    public static void main(String[] args) throws Exception {
        Map<String, Object> settings =
            Map.of("bootstrap.servers", args[0], "transactional.id", args[1], "compression.type", "zstd");
        try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
            producer.initTransactions();
            for (int at = 2; at < args.length; at += 2) {
                producer.beginTransaction();
                producer.send(new ProducerRecord<>(args[1], args[at + 1])).get();
                if (args[at].equals("commit")) {
                    producer.commitTransaction();
                } else {
                    producer.abortTransaction();
                }
            }
        }
    }
}
