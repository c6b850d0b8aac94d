using Ficus.Core.Evidence;

namespace Ficus.Core.Guarding;

/// <summary>
/// How a side has done lately. It looks back far enough to see ten requests, since answers trail them, but no more than
/// a minute.
/// </summary>
internal sealed class LatestAnswers(Func<Moment, Answers> side)
{
    private const int Requests = 10;
    private static readonly TimeSpan MaxAge = TimeSpan.FromMinutes(1);

    private readonly List<Moment> _marks = [];

    public Answers Update(Moment before, Moment now)
    {
        if (side(now).Sent > side(before).Sent)
        {
            _marks.Add(before);
        }

        while (CanDropOldest(now))
        {
            _marks.RemoveAt(0);
        }

        return _marks is [var first, ..] ? side(now.Since(first)) : default;
    }

    private bool CanDropOldest(Moment now)
    {
        var isTooOld = _marks is [var oldest, ..] && now.At - oldest.At > MaxAge;
        var areTheRestEnough = _marks is [_, var next, ..] && side(now.Since(next)).Sent >= Requests;
        return isTooOld || areTheRestEnough;
    }
}
