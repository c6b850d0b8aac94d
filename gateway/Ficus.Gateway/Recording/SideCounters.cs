using Ficus.Core.Evidence;
using Ficus.Core.Statistics;

namespace Ficus.Gateway.Recording;

/// <summary>What one side has answered on a route, for its history. No locks.</summary>
internal sealed class SideCounters
{
    private const int BucketWidth = 4;

    private readonly long[] _latencies = new long[LatencyHistogram.BucketCount / BucketWidth];
    private long _requests;
    private long _errors;

    public void Add(bool isError, TimeSpan? latency)
    {
        if (latency is { } time)
        {
            Interlocked.Increment(ref _latencies[LatencyHistogram.BucketOf(time) / BucketWidth]);
        }

        Interlocked.Add(ref _errors, isError ? 1 : 0);
        Interlocked.Increment(ref _requests);
    }

    /// <summary>Requests of which nothing else is known.</summary>
    public void Add(long requests) => Interlocked.Add(ref _requests, requests);

    public SideHistory Take()
    {
        var history = new SideHistory { Requests = Interlocked.Exchange(ref _requests, 0) };
        history.Errors = history.Requests > 0 ? Interlocked.Exchange(ref _errors, 0) : 0;
        for (var bucket = 0; history.Requests > 0 && bucket < _latencies.Length; bucket++)
        {
            if (Interlocked.Exchange(ref _latencies[bucket], 0) is > 0 and var count)
            {
                history.Latency.Add((bucket * BucketWidth) + (BucketWidth / 2), count);
            }
        }

        return history;
    }
}
