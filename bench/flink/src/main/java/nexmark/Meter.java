package nexmark;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;

/** Times a job from its first record to its last result, so that starting and stopping it are left out. */
final class Meter {
  private static final long DEPLOY_MS = 300;
  private static final OperatingSystemMXBean OS = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);

  private static boolean started;
  private static long startCpu;
  private static long startWall;
  private static long endCpu;
  private static long endWall;

  private Meter() {}

  static synchronized void reset() {
    started = false;
  }

  /** Called by each reader before its first record. The first call gives the other tasks time to deploy. */
  static synchronized void start() {
    if (started) return;
    started = true;
    try {
      Thread.sleep(DEPLOY_MS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
    startCpu = OS.getProcessCpuTime();
    startWall = System.nanoTime();
  }

  /** Called by each sink after its last row. The last call counts. */
  static synchronized void stop() {
    endCpu = OS.getProcessCpuTime();
    endWall = System.nanoTime();
  }

  static synchronized double cpuSeconds() {
    return (endCpu - startCpu) / 1e9;
  }

  static synchronized double wallSeconds() {
    return (endWall - startWall) / 1e9;
  }

  /** The most memory that the process has had resident, or null where the system has no /proc to tell. */
  static Long peakBytes() throws IOException {
    Path status = Path.of("/proc/self/status");
    if (!Files.exists(status)) return null;
    return Files.readAllLines(status).stream()
        .filter(line -> line.startsWith("VmHWM:"))
        .map(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
        .findFirst()
        .orElse(null);
  }
}
