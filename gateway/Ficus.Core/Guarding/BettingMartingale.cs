namespace Ficus.Core.Guarding;

/// <summary>
/// Bets that events count against the service more often than a tolerated share. While they do not, the winnings are a
/// non-negative supermartingale, which by Ville's inequality ever reaches 1/a with a chance of at most a.
/// </summary>
internal sealed class BettingMartingale(double toleratedShare)
{
    /// <summary>How much worse than tolerated each bet supposes the odds to be.</summary>
    private static readonly double[] Odds = [1.5, 3, 7, 30];

    private readonly LogPayout[] _logPayouts = [.. Odds.Select(odds => PayoutAt(odds, toleratedShare))];

    public int Count => _logPayouts.Length;

    public double LogWinnings(int bet, long against, long inFavour) =>
        (against * _logPayouts[bet].Against) + (inFavour * _logPayouts[bet].InFavour);

    /// <summary>With the stake spread evenly over the bets.</summary>
    public double LogWinnings(long against, long inFavour)
    {
        // The best bet is taken out of the sum, so that Exp cannot overflow.
        var best = double.NegativeInfinity;
        for (var bet = 0; bet < Count; bet++)
        {
            best = Math.Max(best, LogWinnings(bet, against, inFavour));
        }

        var sum = 0.0;
        for (var bet = 0; bet < Count; bet++)
        {
            sum += Math.Exp(LogWinnings(bet, against, inFavour) - best);
        }

        return best + Math.Log(sum / Count);
    }

    private static LogPayout PayoutAt(double odds, double toleratedShare)
    {
        // Dividing by this makes the bet fair for a service that is just at the tolerance.
        var logFairPrice = Math.Log(1 + (toleratedShare * (odds - 1)));
        return new LogPayout(Against: Math.Log(odds) - logFairPrice, InFavour: -logFairPrice);
    }

    private readonly record struct LogPayout(double Against, double InFavour);
}
