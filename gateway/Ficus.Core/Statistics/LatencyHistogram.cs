namespace Ficus.Core.Statistics;

/// <summary>Latencies in buckets 5 % wide, so that histograms add up and stay small.</summary>
internal sealed class LatencyHistogram
{
    /// <summary>The last one takes everything from about 18 hours.</summary>
    public const int BucketCount = 512;

    // Stored histograms depend on this: bucket n holds latencies around Growth^n microseconds.
    private const double Growth = 1.05;

    public SortedDictionary<int, long> Buckets { get; init; } = [];

    public static int BucketOf(TimeSpan latency) =>
        Math.Min(BucketCount - 1, (int)Math.Round(Math.Log(Math.Max(1, latency.TotalMicroseconds), Growth)));

    public static TimeSpan LatencyOf(double bucket) => TimeSpan.FromMicroseconds(Math.Pow(Growth, bucket));

    public void Record(TimeSpan latency) => Add(BucketOf(latency), 1);

    public void Add(LatencyHistogram other)
    {
        foreach (var (bucket, count) in other.Buckets)
        {
            Add(bucket, count);
        }
    }

    /// <summary>Empties counters, one for each bucket, that other threads may be raising.</summary>
    public LatencyHistogram TakeFrom(long[] counts)
    {
        for (var bucket = 0; bucket < counts.Length; bucket++)
        {
            if (counts[bucket] > 0)
            {
                Add(bucket, Interlocked.Exchange(ref counts[bucket], 0));
            }
        }

        return this;
    }

    /// <summary>The latency that this share of samples did not exceed, or null with no samples.</summary>
    public double? Milliseconds(double quantile)
    {
        var remaining = Math.Ceiling(quantile * Buckets.Values.Sum());
        foreach (var (bucket, count) in Buckets)
        {
            remaining -= count;
            if (remaining <= 0)
            {
                return Math.Round(Math.Pow(Growth, bucket) / 1000, 2);
            }
        }

        return null;
    }

    public void Add(int bucket, long count) => Buckets[bucket] = Buckets.GetValueOrDefault(bucket) + count;
}
