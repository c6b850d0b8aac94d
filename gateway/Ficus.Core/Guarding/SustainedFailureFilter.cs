namespace Ficus.Core.Guarding;

/// <summary>
/// Tells trouble that goes on from a blip. A pause for garbage collection hits hundreds of one side's users at once, which
/// no test of independent users could take for chance. This is a CUSUM of the same bets that can only rise so fast.
/// </summary>
/// <param name="bets">The bets to score by.</param>
/// <param name="leastTime">How long the worst trouble must last.</param>
internal sealed class SustainedFailureFilter(BettingMartingale bets, TimeSpan leastTime)
{
    private const double Enough = 8;

    // What one moment can add, and how far past enough the score goes, so that it soon falls back.
    private const double Leap = 3;

    // Where legacy has no trouble either, nothing counts in the service's favour, so serving requests must wear a blip away.
    private const double HealingPerRequest = 0.0005;
    private const double MaxRecoveryPerSecond = 0.25;

    private readonly double[] _scores = new double[bets.Count];
    private double _ceiling = Leap;

    /// <summary>1 or more once the trouble has lasted.</summary>
    public double Level { get; private set; }

    public void Add(long against, long inFavour, Moment span)
    {
        var healing = Math.Clamp(
            HealingPerRequest * span.Service.Ended,
            0,
            MaxRecoveryPerSecond * span.At.TotalSeconds
        );
        _ceiling = Math.Min(
            Enough + Leap,
            Math.Min(_ceiling, (Level * Enough) + Leap) + ((Enough - Leap) * (span.At / leastTime))
        );
        Level = 0;
        for (var bet = 0; bet < _scores.Length; bet++)
        {
            _scores[bet] = Math.Clamp(_scores[bet] + bets.LogWinnings(bet, against, inFavour) - healing, 0, _ceiling);
            Level = Math.Max(Level, _scores[bet] / Enough);
        }
    }

    public void Clear()
    {
        Array.Clear(_scores);
        Level = 0;
    }
}
