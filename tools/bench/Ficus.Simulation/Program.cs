using System.Globalization;
using Ficus.Simulation;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
var runs = args is [var given, ..] ? int.Parse(given, CultureInfo.InvariantCulture) : 1000;
Console.WriteLine($"{runs:N0} rollouts in each row\n");
Console.WriteLine(
    "| Service | Guard: rolled back | held | median requests | Fixed 99 %: rolled back | median requests |"
);
Console.WriteLine("|---|---|---|---|---|---|");
foreach (var scenario in Scenario.All)
{
    var guarded = Run(scenario, rollout => rollout.RunGuarded());
    var threshold = Run(scenario, rollout => rollout.RunWithFixedThreshold());
    Console.WriteLine(
        $"| {scenario.Name} | {Share(guarded, End.RolledBack)} | {Share(guarded, End.Held)} | "
            + $"{Median(scenario, guarded)} | {Share(threshold, End.RolledBack)} | {Median(scenario, threshold)} |"
    );
}

List<Result> Run(Scenario scenario, Func<SimulatedRollout, Result> judge) =>
    [.. ParallelEnumerable.Range(1, runs).Select(seed => judge(new(scenario, seed)))];

static string Share(List<Result> results, End end) =>
    $"{100.0 * results.Count(result => result.End == end) / results.Count:0.0} %";

// A rollout that was rolled back before its fault began says nothing of how fast a fault is caught.
static string Median(Scenario scenario, List<Result> results)
{
    var requests = results
        .Where(result => result is { End: End.RolledBack, Requests: > 0 })
        .Select(result => result.Requests)
        .Order()
        .ToList();
    return scenario.IsFaulty && requests.Count > 0 ? $"{requests[requests.Count / 2]:N0}" : "";
}
