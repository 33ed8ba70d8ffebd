package dev.coilfix.benchmarks;

import java.util.Locale;
import java.util.stream.Stream;

/** The loads of {@link HeavyNeighbourBenchmark}. Each stays within the documented limits on a site and a frame. */
enum HeavySiteLoad {
    FRAMES("one sender of large frames, each lacking a different agent") {
        @Override
        void start(HeavySiteClients clients) {
            clients.addSender(clients.createSite(0), "instant");
        }
    },
    WAITING("four senders of such frames to one site, which wait for refined poses") {
        @Override
        void start(HeavySiteClients clients) {
            String site = clients.createSite(0);
            for (int sender = 0; sender < 4; sender++) {
                clients.addSender(site, "refined");
            }
        }
    },
    SITES("five such sites, each with one sender that waits and one that does not") {
        @Override
        void start(HeavySiteClients clients) {
            for (int i = 0; i < 5; i++) {
                String site = clients.createSite(0);
                clients.addSender(site, "instant");
                clients.addSender(site, "refined");
            }
        }
    },
    ANCHORS("one large frame for the check for bumped anchors, after which its site is deleted") {
        @Override
        void start(HeavySiteClients clients) {
            clients.sendOneFrameAndDelete(clients.createSite(0));
        }

        @Override
        void check(HeavySiteClients clients, PerformanceTargetChecker targets) {
            super.check(clients, targets);
            targets.atMost("Age of the small site's last anchor check, s", clients.secondsSinceAnchorCheck(), 2);
        }
    },
    ZONES("one sender of large frames to a site with 1,000 zones that each cover the whole floor") {
        @Override
        void start(HeavySiteClients clients) {
            clients.addSender(clients.createSite(1000), "refined");
        }
    },
    UPLOADS("eight uploads that hang or trickle after 5 MB, and start again when they are answered") {
        @Override
        void start(HeavySiteClients clients) {
            for (int i = 0; i < 4; i++) {
                String site = clients.createSite(0);
                clients.addStalledUpload(site, false);
                clients.addStalledUpload(site, true);
            }
        }

        @Override
        void check(HeavySiteClients clients, PerformanceTargetChecker targets) {
            targets.atLeast("Uploads ended with 408", clients.statuses().getOrDefault(408, 0), 1);
        }
    };

    final String description;

    HeavySiteLoad(String description) {
        this.description = description;
    }

    abstract void start(HeavySiteClients clients);

    /** Checks what the heavy sites got. Refusing all of their frames would protect the small site too easily. */
    void check(HeavySiteClients clients, PerformanceTargetChecker targets) {
        targets.atLeast("Large frames solved", clients.statuses().getOrDefault(200, 0), 1);
    }

    String argument() {
        return name().toLowerCase(Locale.ROOT);
    }

    static HeavySiteLoad named(String argument) {
        return Stream.of(values())
                .filter(load -> load.argument().equals(argument))
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException("there is no load \"" + argument + "\": choose from "
                        + Stream.of(values()).map(HeavySiteLoad::argument).toList()));
    }
}
