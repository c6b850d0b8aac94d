using Ficus.Core.Statistics;

namespace Ficus.Core.Evidence;

/// <summary>One side's traffic in a span of time. Not thread-safe.</summary>
internal sealed class SideHistory
{
    public long Requests { get; set; }

    public long Errors { get; set; }

    /// <summary>Only every fourth bucket is used, which keeps a point small and is within about a tenth.</summary>
    public LatencyHistogram Latency { get; init; } = new();

    public void Add(SideHistory other)
    {
        Requests += other.Requests;
        Errors += other.Errors;
        Latency.Add(other.Latency);
    }
}

/// <summary>A route's traffic in a span of time, for charts.</summary>
internal sealed record HistoryPoint(SideHistory Legacy, SideHistory Service)
{
    public static HistoryPoint Empty() => new(new(), new());

    public void Add(HistoryPoint other)
    {
        Legacy.Add(other.Legacy);
        Service.Add(other.Service);
    }
}

/// <summary>What a replica has served since it last said, by route.</summary>
internal sealed record HistoryDelta(DateTimeOffset At, IReadOnlyDictionary<string, HistoryPoint> Routes)
{
    /// <summary>Stands for all traffic, that outside the routes too. No route can have this name.</summary>
    public const string Everything = "*";
}

/// <summary>How finely history is kept, and for how long.</summary>
internal sealed record HistoryResolution(int Seconds, TimeSpan Kept)
{
    public static readonly IReadOnlyList<HistoryResolution> All =
    [
        new(10, TimeSpan.FromHours(1)),
        new(300, TimeSpan.FromDays(1)),
        new(6 * 3600, TimeSpan.FromDays(90)),
    ];

    public long StartOf(DateTimeOffset time) => time.ToUnixTimeSeconds() / Seconds * Seconds;
}
