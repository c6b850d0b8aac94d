using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>A change that the guard wants, and why in plain words.</summary>
internal sealed record GuardDecision(Change Change, string Reason);

/// <summary>A route's data set as it is now, and how far its copy may be behind.</summary>
internal sealed record SyncView(DataRecord Record, TimeSpan MaxLag);

/// <summary>Watches one step of one rollout, and says when to roll back, alert or move on. No I/O: the caller brings the evidence and saves the decision.</summary>
internal sealed class Guard
{
    // A longer gap between looks was an outage of the store, not time in which trouble was seen to last.
    private static readonly TimeSpan MaxInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan AlertAfter = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Blackout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxSettlingTime = TimeSpan.FromSeconds(30);

    private readonly Check[] _checks;
    private readonly (int Step, GuardConfig Config) _subject;
    private readonly LatestAnswers _legacy = new(moment => moment.Legacy);
    private readonly LatestAnswers _service = new(moment => moment.Service);
    private Moment _last;
    private TimeSpan? _unsettledAt;
    private long? _goodWhenBlind;
    private TimeSpan _concernedFor;
    private TimeSpan _laggingFor;

    public Guard(RouteState state, GuardConfig config, StepFigures figures, DateTimeOffset now)
    {
        var roundsSpent = (long)Math.Max(0, (now - state.Rollout.StepSince) / SequentialTest.RoundInterval);
        _subject = (state.Rollout.Step, config);
        _checks = [.. new Checks(state, config, roundsSpent).All(hasServed: figures.Service.Answers.Good > 0)];
        (_unsettledAt, _goodWhenBlind) = roundsSpent > 0 ? (TimeSpan.Zero, 0L) : (default(TimeSpan?), default(long?));
    }

    public bool IsFor(RouteState state, GuardConfig config) => _subject == (state.Rollout.Step, config);

    /// <param name="state">Where the route stands.</param>
    /// <param name="route">The route in the file.</param>
    /// <param name="observations">What has come in since the last look.</param>
    /// <param name="elapsed">The time since then.</param>
    /// <param name="figures">The step's sums so far.</param>
    /// <param name="sync">The route's data set, if it has one.</param>
    /// <param name="now">The time.</param>
    public GuardDecision? Look(
        RouteState state,
        RouteConfig route,
        IEnumerable<Observation> observations,
        TimeSpan elapsed,
        StepFigures figures,
        SyncView? sync,
        DateTimeOffset now
    )
    {
        List<Observation> latest = [.. observations.Where(observation => observation.Step == _subject.Step)];
        (_unsettledAt, _goodWhenBlind) =
            elapsed > Blackout ? (_last.At, _last.Service.Good) : (_unsettledAt, _goodWhenBlind);
        elapsed = elapsed < MaxInterval ? elapsed : MaxInterval;
        var moment = latest.Aggregate(_last with { At = _last.At + elapsed }, (sum, seen) =>
            new(sum.At, sum.Legacy.Plus(seen.Legacy), sum.Service.Plus(seen.Service))
        );
        var legacy = _legacy.Update(_last, moment);
        var service = _service.Update(_last, moment);
        var interval = new Interval(
            _last,
            moment,
            latest,
            IsLegacyDown: 2 * (legacy.Good + legacy.ClientErrors + 1) < legacy.Sent
        );
        _last = moment;

        List<Concern> concerns =
        [
            .. _checks
                .Select(check => check.Look(interval))
                .Concat([
                    Lag(sync, elapsed, now),
                    Unexplained(figures, state.Rollout.Baseline),
                    Failing(service, interval.IsLegacyDown),
                ])
                .OfType<Concern>(),
        ];
        if (route.Guard.IsOn && concerns.Find(concern => concern.IsProven) is { } proven)
        {
            var reason =
                proven.Text
                + (
                    sync?.Record.State is { Owner: Side.Service } data
                        ? $" Only its reads have moved. The service owns the data and still takes the writes; to move them too, run 'ficus data rollback {data.Name}'."
                        : ""
                );
            return new(new Change.Rollback(reason), reason);
        }

        _concernedFor = concerns.Count > 0 ? _concernedFor + elapsed : TimeSpan.Zero;
        if (concerns.Count == 0)
        {
            return
                Ramp.Decide(state, route, figures, now) is { } decision
                && (decision.Change is Change.Alert || IsSettled(route.Canary, state.Flag.Percent))
                ? decision
                : null;
        }

        _unsettledAt = moment.At;
        if (_concernedFor >= AlertAfter && !state.Rollout.Alerts.Any(alert => alert.Kind == AlertKind.Concern))
        {
            return Ramp.Alert(
                AlertKind.Concern,
                $"{concerns[0].Text} The guard has not rolled back{(state.Rollout.IsAuto ? ", but holds the step" : "")}; a person should look."
            );
        }

        return null;
    }

    /// <summary>
    /// A concern may lapse for a moment, and a guard that has just started or lost the store has none only for having seen
    /// nothing. So it must first watch for a while, and then the second must see a step's worth of requests.
    /// </summary>
    private bool IsSettled(CanaryConfig canary, double percent) =>
        !(_last.At - _unsettledAt < MaxSettlingTime && _last.At - _unsettledAt < canary.TimeAt(percent))
        && !(_last.Service.Good - _goodWhenBlind < Math.Min(canary.MinRequests, 100));

    /// <summary>Whoever is to blame, this is no time to move on.</summary>
    private static Concern? Failing(Answers latest, bool isLegacyDown)
    {
        if (latest is { ServerErrors: >= 3, ServerErrorRate: >= 0.5 })
        {
            return new(
                $"The service is failing most of its latest requests{(isLegacyDown ? ", and so is legacy" : "")}.",
                IsProven: false
            );
        }

        return null;
    }

    /// <summary>With few users nothing can be proven, but a step that looks this bad must not pass.</summary>
    private Concern? Unexplained(StepFigures figures, Baseline usual)
    {
        const int MinRequestsForRate = 20;
        var config = _subject.Config;
        var service = figures.Service.Answers;
        var legacy = figures.Legacy.Answers;
        var (serverErrors, clientErrors) =
            legacy.Ended >= MinRequestsForRate
                ? (legacy.ServerErrorRate!.Value, legacy.ClientErrorRate!.Value)
                : (usual.ServerErrorRate, usual.ClientErrorRate);
        return Beyond("failed", service.ServerErrors, serverErrors, Math.Max(0.05, config.MaxErrorRate))
            ?? Beyond("answered 4xx to", service.ClientErrors, clientErrors, config.MaxClientErrorRate);

        Concern? Beyond(string verb, long count, double legacysRate, double margin)
        {
            if (
                count >= 5
                && (double)count / service.Ended is var rate
                && rate > (config.ErrorRatio * legacysRate) + margin
            )
            {
                return new(
                    $"In this step the service has {verb} {Figures.Share(rate)} of {Figures.Count(service.Ended, "request")}; legacy's rate is {Figures.Share(legacysRate)}.",
                    IsProven: false
                );
            }

            return null;
        }
    }

    /// <summary>Reads go to the owner while the copy is behind, so no user is harmed yet. Legacy's copy being behind is no fault of the service.</summary>
    private Concern? Lag(SyncView? sync, TimeSpan elapsed, DateTimeOffset now)
    {
        var lag = sync?.Record.Lag(now);
        _laggingFor = lag > sync?.MaxLag ? _laggingFor + elapsed : TimeSpan.Zero;
        if (lag > sync?.MaxLag)
        {
            return new(
                $"The copy of '{sync.Record.State.Name}' is {Durations.Format(lag.Value)} behind; the limit is {Durations.Format(sync.MaxLag)}.",
                sync.Record.State.Owner == Side.Legacy && _laggingFor >= _subject.Config.MaxLagTime
            );
        }

        return null;
    }
}
