using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>The service serves nothing at all. This needs no number of users, so it also guards a route with a single caller.</summary>
/// <param name="areClientErrorsUsual">Legacy answers so many requests with 4xx that a run of them says nothing.</param>
/// <param name="hasServed">Whether the service has served a request in this step, before this check began.</param>
internal sealed class TotalOutage(bool areClientErrorsUsual, bool hasServed) : Check
{
    private const int Requests = 20;
    private static readonly TimeSpan Time = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(1);

    private (Moment Start, double GoodPerSecond)? _run;
    private double _recentGood;

    public override Concern? Look(Interval interval)
    {
        var latest = interval.Span.Service;
        _recentGood = (_recentGood * Math.Exp(-(interval.Span.At / Memory))) + Math.Max(0, latest.Good);
        _run =
            latest.Good > 0
                ? null
                : _run
                    ?? (
                        latest.Ended + latest.Abandoned > 0
                            ? (interval.Before, _recentGood / Memory.TotalSeconds)
                            : null
                    );
        if (
            _run is not var (start, goodPerSecond)
            || interval.Now.Since(start) is var (time, legacy, service) && time < Time
        )
        {
            return null;
        }

        var failed = service.ServerErrors + service.Abandoned;
        if (failed + (areClientErrorsUsual ? 0 : service.ClientErrors) < Requests)
        {
            return null;
        }

        // A scanner on a quiet route gets only 404s too. It is an outage if they took the place of good answers, or there never were any.
        var isOutage =
            failed >= Requests
            || goodPerSecond * time.TotalSeconds >= Requests
            || (!hasServed && interval.Now.Service.Good <= 0);
        var isShared = 2 * (legacy.Good + (failed >= Requests ? legacy.ClientErrors : 0)) < legacy.Sent;
        return new(
            $"The service has given no good answer for {Durations.Format(time)}: {Figures.Count(service.ServerErrors, "server error")}, {Figures.Count(service.ClientErrors, "client error")}, "
                + $"and {Figures.Count(service.Abandoned)} given up on.{(isShared ? " Legacy is failing too." : "")}",
            isOutage && !isShared
        );
    }
}
