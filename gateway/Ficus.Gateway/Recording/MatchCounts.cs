using Ficus.Core.Evidence;
using Ficus.Core.Statistics;

namespace Ficus.Gateway.Recording;

/// <summary>Plain matches, counted with no lock, since an event loop must never wait for a comparison that is being recorded.</summary>
internal sealed class MatchCounts(DateTimeOffset firstAt)
{
    private readonly long[] _legacyLatencies = new long[LatencyHistogram.BucketCount];
    private readonly long[] _serviceLatencies = new long[LatencyHistogram.BucketCount];

    // By legacy's status: below 400, below 500, and the rest.
    private readonly long[] _matches = new long[3];

    public void Add(int legacyStatus, TimeSpan legacyLatency, TimeSpan serviceLatency)
    {
        Interlocked.Increment(ref _legacyLatencies[LatencyHistogram.BucketOf(legacyLatency)]);
        Interlocked.Increment(ref _serviceLatencies[LatencyHistogram.BucketOf(serviceLatency)]);
        Interlocked.Increment(ref _matches[Math.Clamp((legacyStatus / 100) - 3, 0, 2)]);
    }

    public void MoveTo(Tally tally)
    {
        var good = Interlocked.Exchange(ref _matches[0], 0);
        var clientErrors = Interlocked.Exchange(ref _matches[1], 0);
        var serverErrors = Interlocked.Exchange(ref _matches[2], 0);
        if (good + clientErrors + serverErrors == 0)
        {
            return;
        }

        tally.FirstComparedAt = tally.FirstComparedAt < firstAt ? tally.FirstComparedAt : firstAt;
        tally.Matched += good + clientErrors + serverErrors;
        tally.LegacyErrors += clientErrors + serverErrors;
        tally.LegacyServerErrors += serverErrors;
        tally.LegacyLatency.TakeFrom(_legacyLatencies);
        tally.ServiceLatency.TakeFrom(_serviceLatencies);
    }
}
