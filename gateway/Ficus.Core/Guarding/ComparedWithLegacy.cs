using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>
/// The flag deals users out by a hash, so if the sides are alike, each user who meets trouble is on the service with a
/// chance of just the flag's percentage. That holds however the error rate drifts, and through an outage of both.
/// </summary>
/// <param name="signal">The trouble.</param>
/// <param name="percent">The flag's percentage.</param>
/// <param name="test">Its test.</param>
/// <param name="describe">Opens the concern, or gives null if the trouble is too rare to matter.</param>
internal sealed class ComparedWithLegacy(
    Signal signal,
    double percent,
    SequentialTest test,
    Func<Moment, string?> describe
) : Check
{
    public static double ToleratedShare(double percent, double ratio) =>
        ratio * percent / ((ratio * percent) + 100 - percent);

    public override Concern? Look(Interval interval)
    {
        var samples = interval.Of(signal).Where(sample => sample.Side == Side.Legacy || !interval.IsLegacyDown);
        test.Add(samples.Select(sample => (sample.User, sample.Side == Side.Service)), interval.Before, interval.Now);
        if ((test.Proof ?? test.Suspicion) is var (against, inFavour, span) && describe(span) is { } opening)
        {
            return new(
                $"{opening} Of {Figures.Count(against + inFavour, "user")} affected in the last {Durations.Format(span.At)}, {Figures.Count(against)} "
                    + $"{(against == 1 ? "was" : "were")} on the service, which has {Figures.Percent(percent)} of users.",
                test.Proof is not null
            );
        }

        return null;
    }
}
