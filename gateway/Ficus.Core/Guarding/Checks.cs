using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Statistics;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>The checks of one step, and how the rollout's false-alarm rate is shared out among them.</summary>
internal sealed class Checks(RouteState state, GuardConfig config, long firstRound)
{
    // The lines of slowness hold the tolerance. This allows for their being drawn from legacy's own users.
    private const double SlownessRatio = 1.1;
    private const double SlowShareLimit = 0.1;
    private const double GivenUpLimit = 0.5;

    private static readonly TimeSpan Briefly = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan AWhile = TimeSpan.FromSeconds(10);

    private readonly double _percent = state.Flag.Percent;
    private readonly Baseline _usual = state.Rollout.Baseline;

    /// <summary>The shares given here add up to 1.</summary>
    public IEnumerable<Check> All(bool hasServed) =>
        new Check?[]
        {
            Errors(0.4, Signal.ServerErrors, "failed", answers => answers.ServerErrorRate),
            Errors(0.1, Signal.ClientErrors, "answered 4xx to", answers => answers.ClientErrorRate),
            Slowness(0.05, Signal.SlowerThanMedian, "median"),
            Slowness(0.05, Signal.SlowerThanP90, "90th percentile"),
            Slowness(0.05, Signal.SlowerThanP99, "99th percentile"),
            ErrorLimit(
                0.1,
                Answer.ServerError,
                Math.Max(config.MaxErrorRate, config.ErrorRatio * _usual.ServerErrorRate),
                "got a server error, a time-out or a fallback from the service"
            ),
            ErrorLimit(
                0.05,
                Answer.ClientError,
                Math.Max(config.MaxClientErrorRate, config.ErrorRatio * _usual.ClientErrorRate),
                "got a 4xx from the service"
            ),
            LatencyLimit(0.05),
            Limit(
                0.05,
                Signal.OnService,
                sample => sample.Answer == Answer.None,
                Math.Max(GivenUpLimit, config.ErrorRatio * _usual.GivenUpRate),
                AWhile,
                "got no answer from the service while they waited"
            ),
            MismatchLimit(0.1),
            new TotalOutage(
                areClientErrorsUsual: config.MaxClientErrorRate >= 1 || _usual.ClientErrorRate >= 0.5,
                hasServed
            ),
        }.OfType<Check>();

    private ComparedWithLegacy? Errors(double share, Signal signal, string verb, Func<Answers, double?> rateOf) =>
        Compare(share, signal, config.ErrorRatio, Briefly, span =>
            rateOf(span.Service) is { } rate && rate >= config.ErrorFloor
                ? $"The service {verb} {Figures.Share(rate)} of {Figures.Count(span.Service.Ended, "request")}, and legacy {Figures.Share(rateOf(span.Legacy) ?? 0)} of {Figures.Count(span.Legacy.Ended)}."
                : null
        );

    private ComparedWithLegacy? Slowness(double share, Signal signal, string quantile) =>
        Compare(share, signal, SlownessRatio, AWhile, _ =>
            FormattableString.Invariant(
                $"The service is more than {config.LatencyRatio} times as slow as legacy at the {quantile}."
            )
        );

    private ComparedWithLegacy? Compare(
        double share,
        Signal signal,
        double ratio,
        TimeSpan leastTime,
        Func<Moment, string?> describe
    ) =>
        _percent is > 0 and < 100
            ? new(
                signal,
                _percent,
                Test(share, ComparedWithLegacy.ToleratedShare(_percent, ratio), leastTime),
                describe
            )
            : null;

    private AbsoluteLimit? ErrorLimit(double share, Answer answer, double limit, string trouble) =>
        // A legacy that hangs is failing too. The service's hangs have limits of their own.
        Limit(
            share,
            Signal.OnService,
            sample =>
                sample.Answer != Answer.None ? sample.Answer == answer
                : sample.Side == Side.Legacy && answer == Answer.ServerError ? true
                : null,
            limit,
            Briefly,
            trouble
        );

    private AbsoluteLimit? LatencyLimit(double share)
    {
        if (config.LatencyLimit(_usual.P99) is not { } limit)
        {
            return null;
        }

        var bucket = LatencyHistogram.BucketOf(limit);
        return Limit(
            share,
            Signal.OnService,
            sample =>
                sample.LatencyBucket > bucket ? true
                : sample.Answer == Answer.None ? null
                : false,
            SlowShareLimit,
            AWhile,
            $"waited over {Figures.Milliseconds(limit.TotalMilliseconds)} for the service"
        );
    }

    // Whoever forced the rollout accepted the mismatches that there were then. If nothing had been compared, they accepted any.
    private AbsoluteLimit? MismatchLimit(double share)
    {
        if (_usual.MismatchRate is { } accepted)
        {
            return Limit(
                share,
                Signal.Compared,
                sample => sample.Answer != Answer.Good,
                1 - config.MinMatchRate + (config.ErrorRatio * accepted),
                AWhile,
                "would have got a different answer from the service"
            );
        }

        return null;
    }

    private AbsoluteLimit? Limit(
        double share,
        Signal signal,
        Func<Sample, bool?> isTrouble,
        double limit,
        TimeSpan leastTime,
        string trouble
    ) => limit < 1 ? new(signal, isTrouble, limit, Test(share, limit, leastTime), trouble) : null;

    // A rollout may have any number of steps. Their shares add up to 1: a fifth for the first, and less for each after.
    private SequentialTest Test(double share, double toleratedShare, TimeSpan leastTime) =>
        new(
            toleratedShare,
            config.FalseAlarmRate * share * 4 / (state.Rollout.Ordinal + 4.0) / (state.Rollout.Ordinal + 5),
            leastTime,
            firstRound
        );
}
