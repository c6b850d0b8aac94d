namespace Ficus.Core.Guarding;

/// <summary>
/// Tells trouble that goes on from a blip. A pause for garbage collection hits hundreds of one side's users at once,
/// which no test of independent users could take for chance. This is a CUSUM of the same bets that can only rise so
/// fast.
/// </summary>
/// <param name="bets">The bets to score by.</param>
/// <param name="minDuration">How long the worst trouble must last.</param>
internal sealed class SustainedFailureFilter(BettingMartingale bets, TimeSpan minDuration)
{
    private const double Threshold = 8;

    // What one moment can add, and how far past the threshold the score goes, so that it soon falls back.
    private const double MaxJump = 3;

    // Where legacy has no trouble either, nothing counts in the service's favour, so serving requests must wear a blip
    // away.
    private const double RecoveryPerRequest = 0.0005;
    private const double MaxRecoveryPerSecond = 0.25;

    private readonly double[] _scores = new double[bets.Count];
    private double _ceiling = MaxJump;

    /// <summary>1 or more once the trouble has lasted.</summary>
    public double Level { get; private set; }

    public void Add(long against, long inFavour, Moment span)
    {
        var recovery = Math.Clamp(
            RecoveryPerRequest * span.Service.Ended,
            0,
            MaxRecoveryPerSecond * span.At.TotalSeconds
        );
        // The ceiling starts one jump above the score, and takes the minimum duration to climb to the threshold.
        var start = Math.Min(_ceiling, (Level * Threshold) + MaxJump);
        var climb = (Threshold - MaxJump) * (span.At / minDuration);
        _ceiling = Math.Min(Threshold + MaxJump, start + climb);
        Level = 0;
        for (var bet = 0; bet < _scores.Length; bet++)
        {
            _scores[bet] = Math.Clamp(_scores[bet] + bets.LogWinnings(bet, against, inFavour) - recovery, 0, _ceiling);
            Level = Math.Max(Level, _scores[bet] / Threshold);
        }
    }

    public void Clear()
    {
        Array.Clear(_scores);
        Level = 0;
    }
}
