namespace Ficus.Core.Evidence;

/// <summary>What gates need to know of the other replicas.</summary>
/// <param name="Differing">Live replicas whose files differ from this one's, with the parts that do.</param>
/// <param name="Silent">
/// Replicas that have not been heard from, and may be serving with counts that nobody has seen.
/// </param>
/// <param name="LastLoss">The latest replica that ended without saving its counts.</param>
internal sealed record Fleet(
    IReadOnlyList<DifferingReplica> Differing,
    IReadOnlyList<string> Silent,
    LostCounts? LastLoss
)
{
    public static readonly Fleet Alone = new([], [], null);
}

internal sealed record DifferingReplica(string Replica, IReadOnlyList<string> Parts);

internal sealed record LostCounts(string Replica, DateTimeOffset Until);
