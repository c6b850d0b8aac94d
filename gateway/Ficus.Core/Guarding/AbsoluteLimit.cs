using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>A limit on the share of users who meet some trouble. It needs no control, so it also covers 100 % and named users.</summary>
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
    private const int LegacySamples = 200;
    private const int MinAffectedUsers = 3;
    private static readonly TimeSpan Benefit = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LegacyMemory = TimeSpan.FromSeconds(30);

    private readonly List<(TimeSpan At, bool IsTrouble)> _onLegacy = [];

    public override Concern? Look(Interval interval)
    {
        if (signal == Signal.OnService && IsLegacyPastItToo(interval))
        {
            test.Clear();
            return null;
        }

        // With little traffic on legacy, one sample may be the first sign of a shared outage. It only buys time.
        var mayBeShared =
            interval.IsLegacyDown
            || (_onLegacy is [.., { IsTrouble: true } latest] && interval.Now.At - latest.At < Benefit);
        test.Add(mayBeShared ? [] : Events(interval, signal), interval.Before, interval.Now);
        if ((test.Proof ?? test.Suspicion) is var (against, inFavour, span))
        {
            return new(
                $"{Figures.Count(against)} of {Figures.Count(against + inFavour, "user")} sampled in the last {Durations.Format(span.At)} {trouble}; the limit is {Figures.Share(limit)}.",
                test.Proof is not null
            );
        }

        return null;
    }

    private IEnumerable<(int User, bool IsAgainst)> Events(Interval interval, Signal of)
    {
        foreach (var sample in interval.Of(of))
        {
            if (isTrouble(sample) is { } isAgainst)
            {
                yield return (sample.User, isAgainst);
            }
        }
    }

    // Fallbacks are among legacy's samples, so even at 100 % it shows when neither side can be reached.
    private bool IsLegacyPastItToo(Interval interval)
    {
        _onLegacy.AddRange(Events(interval, Signal.OnLegacy).Select(sample => (interval.Now.At, sample.IsAgainst)));
        _onLegacy.RemoveRange(0, Math.Max(0, _onLegacy.Count - LegacySamples));
        _onLegacy.RemoveAll(sample => interval.Now.At - sample.At > LegacyMemory);

        // The latest few show a sudden outage, and all of them a rate that is only a little too high.
        return IsPast(Math.Min(LatestSamples, _onLegacy.Count)) || IsPast(_onLegacy.Count);

        bool IsPast(int latest) =>
            _onLegacy.TakeLast(latest).Count(sample => sample.IsTrouble) is var troubled
            && troubled >= MinAffectedUsers
            && troubled > limit * latest;
    }
}
