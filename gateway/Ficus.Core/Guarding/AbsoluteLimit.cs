using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>
/// A limit on the share of users who meet some trouble. It needs no users on legacy to compare with, so it also covers
/// a rollout at 100 % and named users.
/// </summary>
/// <param name="signal">Whose samples to judge.</param>
/// <param name="isTrouble">Null for a sample that does not tell.</param>
/// <param name="limit">The tolerated share.</param>
/// <param name="test">Its test.</param>
/// <param name="trouble">What such users met, in words.</param>
internal sealed class AbsoluteLimit(
    Signal signal,
    Func<Sample, bool?> isTrouble,
    double limit,
    SequentialTest test,
    string trouble
) : Check
{
    private const int LatestSamples = 20;
    private const int MaxLegacySamples = 200;
    private const int MinAffectedUsers = 3;
    private static readonly TimeSpan GracePeriod = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxLegacySampleAge = TimeSpan.FromSeconds(30);

    private readonly List<LegacySample> _onLegacy = [];

    public override Concern? Look(Interval interval)
    {
        if (signal == Signal.OnService && IsLegacyPastLimitToo(interval))
        {
            test.Clear();
            return null;
        }

        // With little traffic on legacy, one sample may be the first sign of a shared outage. It only buys time.
        var hasLegacyJustHadTrouble =
            _onLegacy is [.., { IsTrouble: true } latest] && interval.Now.At - latest.At < GracePeriod;
        var mayBeShared = interval.IsLegacyDown || hasLegacyJustHadTrouble;
        test.Add(mayBeShared ? [] : Votes(interval, signal), interval.Before, interval.Now);
        if ((test.Proof ?? test.Suspicion) is not { } count)
        {
            return null;
        }

        return new Concern(
            $"{Figures.Count(count.Against)} of {Figures.Count(count.Users, "user")} sampled in the last "
                + $"{Durations.Format(count.Span.At)} {trouble}; the limit is {Figures.Share(limit)}.",
            IsProven: test.Proof is not null
        );
    }

    private IEnumerable<Vote> Votes(Interval interval, Signal of)
    {
        foreach (var sample in interval.Of(of))
        {
            if (isTrouble(sample) is { } isAgainst)
            {
                yield return new Vote(sample.User, isAgainst);
            }
        }
    }

    // Fallbacks are among legacy's samples, so even at 100 % it shows when neither side can be reached.
    private bool IsLegacyPastLimitToo(Interval interval)
    {
        var now = interval.Now.At;
        _onLegacy.AddRange(Votes(interval, Signal.OnLegacy).Select(vote => new LegacySample(now, vote.IsAgainst)));
        _onLegacy.RemoveRange(0, Math.Max(0, _onLegacy.Count - MaxLegacySamples));
        _onLegacy.RemoveAll(sample => now - sample.At > MaxLegacySampleAge);

        // The latest few show a sudden outage, and all of them a rate that is only a little too high.
        return IsPastLimit(Math.Min(LatestSamples, _onLegacy.Count)) || IsPastLimit(_onLegacy.Count);
    }

    private bool IsPastLimit(int latestSamples)
    {
        var troubled = _onLegacy.TakeLast(latestSamples).Count(sample => sample.IsTrouble);
        return troubled >= MinAffectedUsers && troubled > limit * latestSamples;
    }

    private readonly record struct LegacySample(TimeSpan At, bool IsTrouble);
}
