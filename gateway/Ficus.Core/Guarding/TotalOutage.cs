using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>
/// The service serves nothing at all. This needs no number of users, so it also guards a route with a single caller.
/// </summary>
/// <param name="areClientErrorsUsual">Legacy answers so many requests with 4xx that a run of them says nothing.</param>
/// <param name="hasServed">Whether the service has served a request in this step, before this check began.</param>
internal sealed class TotalOutage(bool areClientErrorsUsual, bool hasServed) : Check
{
    private const int MinRequests = 20;
    private static readonly TimeSpan MinDuration = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan DecayTime = TimeSpan.FromMinutes(1);

    private FailureRun? _run;
    private double _recentGood;

    public override Concern? Look(Interval interval)
    {
        FollowRun(interval);
        if (_run is not { } run)
        {
            return null;
        }

        var (duration, legacy, service) = interval.Now.Since(run.Start);
        var failed = service.ServerErrors + service.Abandoned;
        var refused = areClientErrorsUsual ? 0 : service.ClientErrors;
        if (duration < MinDuration || failed + refused < MinRequests)
        {
            return null;
        }

        // A scanner on a quiet route gets only 404s too. It is an outage if they took the place of good answers, or
        // there never were any.
        var isFailing = failed >= MinRequests;
        var hasLostGoodAnswers = run.GoodPerSecondBefore * duration.TotalSeconds >= MinRequests;
        var hasNeverServed = !hasServed && interval.Now.Service.Good <= 0;
        var isOutage = isFailing || hasLostGoodAnswers || hasNeverServed;

        var servedByLegacy = isFailing ? legacy.Good + legacy.ClientErrors : legacy.Good;
        var isShared = 2 * servedByLegacy < legacy.Sent;
        var legacyToo = isShared ? " Legacy is failing too." : "";
        return new Concern(
            $"The service has given no good answer for {Durations.Format(duration)}: "
                + $"{Figures.Count(service.ServerErrors, "server error")}, "
                + $"{Figures.Count(service.ClientErrors, "client error")}, "
                + $"and {Figures.Count(service.Abandoned)} given up on.{legacyToo}",
            IsProven: isOutage && !isShared
        );
    }

    private void FollowRun(Interval interval)
    {
        var latest = interval.Span.Service;
        var decay = Math.Exp(-(interval.Span.At / DecayTime));
        _recentGood = (_recentGood * decay) + Math.Max(0, latest.Good);
        if (latest.Good > 0)
        {
            _run = null;
        }
        else if (latest.Ended + latest.Abandoned > 0)
        {
            _run ??= new FailureRun(interval.Before, _recentGood / DecayTime.TotalSeconds);
        }
    }

    /// <summary>A time with no good answer.</summary>
    private readonly record struct FailureRun(Moment Start, double GoodPerSecondBefore);
}
