using Ficus.Simulation;

namespace Ficus.Core.Tests;

/// <summary>A short run of the simulation whose full table is in the docs.</summary>
public sealed class SimulationTests
{
    [Fact]
    public void Healthy_services_get_through_rough_traffic_where_a_fixed_threshold_stops_most()
    {
        var scenario = Scenario.Rough with { StepTime = TimeSpan.FromMinutes(2) };

        Assert.DoesNotContain(Run(scenario, 60, rollout => rollout.RunGuarded()), result =>
            result.End == End.RolledBack
        );
        Assert.InRange(
            Run(scenario, 60, rollout => rollout.RunWithFixedThreshold()).Count(result => result.End == End.RolledBack),
            45,
            60
        );
    }

    [Fact]
    public void A_tenfold_error_rate_and_a_doubled_latency_are_caught_within_300_requests()
    {
        foreach (
            var results in new[] { Scenario.Failing, Scenario.Slow }.Select(scenario =>
                Run(scenario, 100, rollout => rollout.RunGuarded())
            )
        )
        {
            Assert.All(results, result => Assert.Equal(End.RolledBack, result.End));
            Assert.InRange(results.Select(result => result.Requests).Order().ElementAt(50), 1, 300);
        }
    }

    private static List<Result> Run(Scenario scenario, int runs, Func<SimulatedRollout, Result> judge) =>
        [.. Enumerable.Range(1, runs).Select(seed => judge(new(scenario, seed)))];
}
