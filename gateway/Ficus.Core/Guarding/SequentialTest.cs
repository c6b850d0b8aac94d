namespace Ficus.Core.Guarding;

/// <summary>One user's experience, which counts against the service or in its favour.</summary>
internal readonly record struct Vote(int User, bool IsAgainst);

/// <summary>The users who counted against the service and in its favour, over a span of the watch.</summary>
internal readonly record struct VoteCount(long Against, long InFavour, Moment Span)
{
    public long Users => Against + InFavour;
}

/// <summary>
/// An anytime-valid test of one signal, in which each user counts once, however many requests they make. Since a long
/// good past would hide a bad present, it starts a fresh round every few seconds, and shares its false-alarm rate out
/// among them.
/// </summary>
/// <param name="toleratedShare">The share of users that may count against a healthy service.</param>
/// <param name="falseAlarmRate">For all its rounds together.</param>
/// <param name="minDuration">How long trouble must last.</param>
/// <param name="firstRound">Above 0 if an earlier guard may have spent rounds on this step.</param>
internal sealed class SequentialTest(
    double toleratedShare,
    double falseAlarmRate,
    TimeSpan minDuration,
    long firstRound
)
{
    public static readonly TimeSpan RoundInterval = TimeSpan.FromSeconds(10);

    private const int MaxUsers = 10_000;

    // Once a small population has all been counted, a round evens out again. What it showed before stays true for a
    // while.
    private static readonly TimeSpan MaxFindingAge = TimeSpan.FromMinutes(1);

    // Winnings that a healthy service reaches one time in twenty.
    private static readonly double SuspiciousLogWinnings = Math.Log(20);

    private readonly BettingMartingale _bets = new(toleratedShare);
    private readonly List<Round> _rounds = [];
    private readonly Dictionary<int, long> _lastRoundOfUser = [];
    private long _nextRound = firstRound;
    private Finding? _proof;
    private Finding? _suspicion;

    /// <summary>Set while the service is shown to be past the tolerance, and goes on being so.</summary>
    public VoteCount? Proof => Sustained.Level >= 1 ? _proof?.Count : null;

    /// <summary>Set while it looks that way.</summary>
    public VoteCount? Suspicion => Sustained.Level >= 0.5 ? _suspicion?.Count : null;

    private SustainedFailureFilter Sustained => field ??= new(_bets, minDuration);

    /// <summary>Takes the votes between two moments.</summary>
    public void Add(IEnumerable<Vote> votes, Moment before, Moment now)
    {
        var against = 0;
        var inFavour = 0;
        foreach (var vote in votes)
        {
            if (against + inFavour == 0)
            {
                StartRoundIfDue(before);
            }

            if (vote.IsAgainst)
            {
                against++;
            }
            else
            {
                inFavour++;
            }

            CountInRounds(vote);
        }

        Sustained.Add(against, inFavour, now.Since(before));
        _proof = UnlessExpired(_proof, now);
        _suspicion = UnlessExpired(_suspicion, now);
        if (against > 0)
        {
            Weigh(now);
        }
    }

    /// <summary>Forgets the evidence. The rounds that it used stay spent.</summary>
    public void Clear()
    {
        _rounds.Clear();
        _lastRoundOfUser.Clear();
        Sustained.Clear();
        _proof = null;
        _suspicion = null;
    }

    // Half goes to the round that starts with the step, since most faults are there from the start. The shares add up
    // to 1.
    private static double ShareOf(long round) => round == 0 ? 0.5 : 10.0 / (round + 19) / (round + 20);

    private static Finding? UnlessExpired(Finding? finding, Moment now) =>
        now.At - finding?.At < MaxFindingAge ? finding : null;

    /// <summary>A vote counts in every round that began since the user's last one.</summary>
    private void CountInRounds(Vote vote)
    {
        var lastCounted = _lastRoundOfUser.GetValueOrDefault(vote.User, -1);
        _lastRoundOfUser[vote.User] = _rounds[^1].Number;
        for (var index = _rounds.Count - 1; index >= 0 && _rounds[index].Number > lastCounted; index--)
        {
            _rounds[index].Add(vote.IsAgainst);
        }
    }

    private void StartRoundIfDue(Moment start)
    {
        if (_lastRoundOfUser.Count > MaxUsers)
        {
            _rounds.Clear();
            _lastRoundOfUser.Clear();
        }

        if (_rounds.Count == 0 || start.At - _rounds[^1].Start.At >= RoundInterval)
        {
            var oldest = _rounds.FirstOrDefault();
            _rounds.RemoveAll(round => round != oldest && _nextRound - round.Number >= round.Lifetime);
            var threshold = -Math.Log(falseAlarmRate * ShareOf(_nextRound));
            _rounds.Add(new Round(_nextRound, start, threshold));
            _nextRound++;
        }
    }

    private void Weigh(Moment now)
    {
        var bestMargin = 0.0;
        var bestWinnings = SuspiciousLogWinnings;
        foreach (var round in _rounds)
        {
            var winnings = _bets.LogWinnings(round.Against, round.InFavour);
            var finding = new Finding(new VoteCount(round.Against, round.InFavour, now.Since(round.Start)), now.At);
            if (winnings - round.Threshold >= bestMargin)
            {
                bestMargin = winnings - round.Threshold;
                _proof = finding;
            }

            if (winnings >= bestWinnings)
            {
                bestWinnings = winnings;
                _suspicion = finding;
            }
        }
    }

    private readonly record struct Finding(VoteCount Count, TimeSpan At);

    private sealed class Round(long number, Moment start, double threshold)
    {
        public long Number { get; } = number;

        public Moment Start { get; } = start;

        /// <summary>The logarithm of the winnings that are proof.</summary>
        public double Threshold { get; } = threshold;

        /// <summary>
        /// In rounds: four times the lowest set bit of its number. So every second round lives twice as long, and so
        /// on, which leaves a few of every age.
        /// </summary>
        public long Lifetime => 4 * (Number & -Number);

        public long Against { get; private set; }

        public long InFavour { get; private set; }

        public void Add(bool isAgainst)
        {
            if (isAgainst)
            {
                Against++;
            }
            else
            {
                InFavour++;
            }
        }
    }
}
