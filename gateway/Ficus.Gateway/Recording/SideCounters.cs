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

        if (isError)
        {
            Interlocked.Increment(ref _errors);
        }

        Interlocked.Increment(ref _requests);
    }

    /// <summary>Requests of which nothing else is known.</summary>
    public void Add(long requests) => Interlocked.Add(ref _requests, requests);

    public SideHistory Take()
    {
        var history = new SideHistory { Requests = Interlocked.Exchange(ref _requests, 0) };
        if (history.Requests == 0)
        {
            return history;
        }

        history.Errors = Interlocked.Exchange(ref _errors, 0);
        for (var bucket = 0; bucket < _latencies.Length; bucket++)
        {
            var count = Interlocked.Exchange(ref _latencies[bucket], 0);
            if (count > 0)
            {
                history.Latency.Add((bucket * BucketWidth) + (BucketWidth / 2), count);
            }
        }

        return history;
    }
}
