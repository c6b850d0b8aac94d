using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Fixtures.Answers;
using Ficus.Gateway.Recording;
using Ficus.Seams;

namespace Ficus.Release.Tests;

/// <summary>
/// Names of format 1 that a short run does not show, and that the API's description leaves out because they are keys.
/// A store that holds a name which is no longer known cannot be read.
/// </summary>
public sealed class RareNamesTests
{
    private static readonly string[] SkipsOfAnApp =
    [
        "not-sampled",
        "write",
        "request-too-large",
        "response-too-large",
        "client-disconnected",
        "queue-full",
        "stopped",
        "internal-error",
        "not-copyable",
    ];

    [Fact]
    public void Every_reason_for_a_skip_keeps_its_name() =>
        AssertKept<SkipReason>([
            .. SkipsOfAnApp,
            "upgrade",
            "stream",
            "connection-auth",
            "already-shadow",
            "conditional",
            "request-incomplete",
            "legacy-failed",
            "sync-lag",
            "many-mismatches",
            "no-body",
            "learning",
            "refused-write",
        ]);

    [Fact]
    public void Every_reason_that_an_app_gives_for_a_skip_keeps_its_name() => AssertKept<SeamSkip>(SkipsOfAnApp);

    [Fact]
    public void Every_kind_of_traffic_in_the_metrics_keeps_its_name() =>
        AssertKept<TrafficCount>(["legacy", "service", "fallbacks", "gone", "legacy-failures", "service-failures"]);

    [Fact]
    public void An_observation_that_waits_in_the_store_for_the_guard_reads_back_whole()
    {
        const string Stored = """
            {
              "step": 3,
              "legacy": { "sent": 15, "good": 1, "clientErrors": 2, "serverErrors": 4, "abandoned": 8 },
              "service": { "sent": 1, "good": 1, "clientErrors": 0, "serverErrors": 0, "abandoned": 0 },
              "samples": {
                "server-errors": [1], "client-errors": [3], "slower-than-median": [5], "slower-than-p90": [7],
                "slower-than-p99": [9], "on-legacy": [11], "on-service": [13], "compared": [15]
              }
            }
            """;

        var written = FicusJson.Write(FicusJson.Read<Observation>(Stored));

        Format1.AssertNothingLost(Losses.Between(JsonNode.Parse(Stored), JsonNode.Parse(written)));
    }

    private static void AssertKept<T>(string[] released)
        where T : struct, Enum
    {
        var today = FicusJson.Read<string[]>(FicusJson.Write(Enum.GetValues<T>()));
        Format1.AssertNothingLost(released.Except(today));
    }
}
