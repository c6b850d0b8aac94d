namespace Ficus.Compare.Noise;

/// <summary>
/// What rechecks have shown of one field lately. Old observations fade, so nothing is noise for good.
/// </summary>
internal sealed class FieldHistory
{
    private const int Window = 32;
    private const int MaxStreak = 1000;
    private const int ZerosThatShowStuck = 8;

    // The most comparisons, on average, from one difference to the next in a field that flickers.
    private const double MaxFlickerGap = 2.5;

    // Legacy must differ from itself at least this share as often as from the service...
    private const double AboutAsOften = 0.7;

    // ...and must explain at least this share of the differences that were rechecked.
    private const double MinSelfRate = 0.3;

    private long _lastDifferedAt;
    private int _differences;
    private double _meanGap;
    private int _zerosInARow;
    private int _rechecks;
    private double _selfRate;

    /// <summary>Verdicts of noise in a row if positive, of a real difference if negative.</summary>
    public int Streak { get; private set; }

    public bool IsAsUnsteadyAsService => _selfRate >= Math.Max(MinSelfRate, AboutAsOften / _meanGap);

    /// <summary>
    /// Differs on most requests, so it is drawn at random rather than drifting. Only then are further rechecks fair:
    /// given long enough, a drifting field would move and excuse a real bug.
    /// </summary>
    public bool Flickers => IsAsUnsteadyAsService && _meanGap <= MaxFlickerGap;

    /// <summary>However restless legacy's number is, a service that always says 0 has not computed it.</summary>
    public bool IsStuckAtZero => _zerosInARow >= ZerosThatShowStuck;

    /// <summary>Notes that the service differed here in the endpoint's n-th comparison.</summary>
    public void ServiceDiffered(long comparison, bool isZero)
    {
        _zerosInARow = isZero ? Math.Min(Window, _zerosInARow + 1) : 0;
        _differences = Math.Min(Window, _differences + 1);
        _meanGap += (comparison - _lastDifferedAt - _meanGap) / _differences;
        _lastDifferedAt = comparison;
    }

    public void Rechecked(bool legacyDiffered)
    {
        _rechecks = Math.Min(Window, _rechecks + 1);
        _selfRate += ((legacyDiffered ? 1 : 0) - _selfRate) / _rechecks;
    }

    public void Judged(bool isNoise) =>
        Streak = isNoise ? Math.Clamp(Streak + 1, 1, MaxStreak) : Math.Clamp(Streak - 1, -MaxStreak, -1);
}
