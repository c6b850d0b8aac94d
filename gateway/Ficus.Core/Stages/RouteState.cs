using Ficus.Core.Evidence;
using Ficus.Core.Matching;
using Ficus.Core.Text;

namespace Ficus.Core.Stages;

internal enum Stage
{
    Legacy,
    Shadow,
    Rollout,
    Decommissioned,
}

/// <summary>Where a route stands, as the store keeps it.</summary>
/// <param name="Definition">The route as the file last defined it.</param>
/// <param name="WatchedSince">Since when its traffic has been counted under this definition.</param>
internal sealed record RouteState(RouteDefinition Definition, DateTimeOffset WatchedSince)
{
    public string Name => Definition.Name;

    public Stage Stage { get; init; }

    public Flag Flag { get; init; } = Flag.Nobody;

    public RolloutState Rollout { get; init; } = RolloutState.None;

    public IReadOnlyList<Acceptance> Accepted { get; init; } = [];

    /// <summary>Decommissioned to answer 410.</summary>
    public bool Gone { get; init; }

    /// <summary>Since when the flag has reached everyone, without a break.</summary>
    public DateTimeOffset? FullSince { get; init; }

    /// <summary>The number of the evidence window being filled.</summary>
    public int Window { get; init; } = 1;

    /// <summary>False once the route has left the file. Its history stays.</summary>
    public bool IsInFile { get; init; } = true;

    /// <summary>Rises with every saved change; 0 before the first.</summary>
    public long Version { get; init; }

    /// <summary>Whether any of its clients would notice being sent back to legacy.</summary>
    public bool HasLeftLegacy => Stage == Stage.Decommissioned || Flag.ReachesAnyone;

    /// <summary>Whether the service has users who could be taken back.</summary>
    public bool IsRollingOut => Stage == Stage.Rollout && Flag.ReachesAnyone;

    public string Describe() => Describe(Stage, Flag, Gone) + Rollout.Describe();

    public static string Describe(Stage stage, Flag flag, bool gone) =>
        stage switch
        {
            Stage.Rollout => $"rollout {flag.Describe()}",
            Stage.Decommissioned when gone => "decommissioned (gone)",
            _ => FicusJson.Name(stage),
        };
}
