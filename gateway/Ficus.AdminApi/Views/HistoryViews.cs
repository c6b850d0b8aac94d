using Ficus.Core.Evidence;

namespace Ficus.AdminApi.Views;

/// <summary>Traffic in spans of so many seconds, oldest first. A span with no requests has no point.</summary>
internal sealed record HistoryView(
    DateTimeOffset From,
    DateTimeOffset To,
    int Seconds,
    IReadOnlyList<PointView> Points
);

internal sealed record PointView(DateTimeOffset At, SidePointView Legacy, SidePointView Service);

/// <summary>A fallback counts on both sides. Latencies are milliseconds, within about a tenth.</summary>
internal sealed record SidePointView(long Requests, long Errors, double? P50, double? P99)
{
    public static SidePointView Of(SideHistory side) =>
        new(side.Requests, side.Errors, side.Latency.Milliseconds(0.5), side.Latency.Milliseconds(0.99));
}
