using Ficus.Core.Evidence;
using Ficus.Core.Statistics;

namespace Ficus.Gateway.Recording;

/// <summary>
/// Plain matches, counted with no lock, since an event loop must never wait for a comparison that is being recorded.
/// </summary>
internal sealed class MatchCounts(DateTimeOffset firstAt)
{
    private readonly long[] _legacyLatencies = new long[LatencyHistogram.BucketCount];
    private readonly long[] _serviceLatencies = new long[LatencyHistogram.BucketCount];

    // Matches, by legacy's status.
    private long _good;
    private long _clientErrors;
    private long _serverErrors;

    public void Add(int legacyStatus, TimeSpan legacyLatency, TimeSpan serviceLatency)
    {
        Interlocked.Increment(ref _legacyLatencies[LatencyHistogram.BucketOf(legacyLatency)]);
        Interlocked.Increment(ref _serviceLatencies[LatencyHistogram.BucketOf(serviceLatency)]);
        if (legacyStatus >= StatusCodes.Status500InternalServerError)
        {
            Interlocked.Increment(ref _serverErrors);
        }
        else if (legacyStatus >= StatusCodes.Status400BadRequest)
        {
            Interlocked.Increment(ref _clientErrors);
        }
        else
        {
            Interlocked.Increment(ref _good);
        }
    }

    public void MoveTo(Tally tally)
    {
        var good = Interlocked.Exchange(ref _good, 0);
        var clientErrors = Interlocked.Exchange(ref _clientErrors, 0);
        var serverErrors = Interlocked.Exchange(ref _serverErrors, 0);
        if (good + clientErrors + serverErrors == 0)
        {
            return;
        }

        if (tally.FirstComparedAt is null || firstAt <= tally.FirstComparedAt)
        {
            tally.FirstComparedAt = firstAt;
        }

        tally.Matched += good + clientErrors + serverErrors;
        tally.LegacyErrors += clientErrors + serverErrors;
        tally.LegacyServerErrors += serverErrors;
        tally.LegacyLatency.TakeFrom(_legacyLatencies);
        tally.ServiceLatency.TakeFrom(_serviceLatencies);
    }
}
