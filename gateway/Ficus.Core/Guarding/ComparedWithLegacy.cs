using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>
/// The flag assigns users by a hash, so if the sides are alike, each user who meets trouble is on the service with a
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
        var votes = samples.Select(sample => new Vote(sample.User, IsAgainst: sample.Side == Side.Service));
        test.Add(votes, interval.Before, interval.Now);
        if ((test.Proof ?? test.Suspicion) is not { } count || describe(count.Span) is not { } opening)
        {
            return null;
        }

        var verb = count.Against == 1 ? "was" : "were";
        return new Concern(
            $"{opening} Of {Figures.Count(count.Users, "user")} affected in the last "
                + $"{Durations.Format(count.Span.At)}, "
                + $"{Figures.Count(count.Against)} {verb} on the service, "
                + $"which has {Figures.Percent(percent)} of users.",
            IsProven: test.Proof is not null
        );
    }
}
