namespace Ficus.Core.Layers;

/// <summary>One trace, and the steps in it that lead to the point.</summary>
internal sealed record TraceExample(string TraceId, IReadOnlyList<string> Steps);

/// <summary>All calls from one service to another, synchronous ones and events apart.</summary>
/// <param name="From">A name from the file, or else from the traces.</param>
/// <param name="To">Likewise.</param>
/// <param name="IsEvent">The caller does not wait for it.</param>
/// <param name="Count">How many were seen.</param>
/// <param name="Example">One of them.</param>
/// <param name="Unprompted">One that no request or event led the caller to make, if any.</param>
internal sealed record SeenCall(
    string From,
    string To,
    bool IsEvent,
    long Count,
    TraceExample Example,
    TraceExample? Unprompted
);

internal sealed record SeenDatabase(string Database, string Service, TraceExample Example);

/// <summary>What traces showed. The store keeps the latest that was published.</summary>
internal sealed record ObservedCalls(
    DateTimeOffset? At,
    long Spans,
    IReadOnlyList<SeenCall> Calls,
    IReadOnlyList<SeenDatabase> Databases
)
{
    public static readonly ObservedCalls Nothing = new(null, 0, [], []);
}
