using Ficus.Core.Evidence;

namespace Ficus.Core.Guarding;

/// <summary>A point in a watch: how long it had run, and what the sides had answered by then.</summary>
internal readonly record struct Moment(TimeSpan At, Answers Legacy, Answers Service)
{
    public Moment Since(Moment earlier) =>
        new(At - earlier.At, Legacy.Plus(earlier.Legacy, -1), Service.Plus(earlier.Service, -1));
}

/// <summary>The users who counted against the service and in its favour, over a span of the watch.</summary>
internal readonly record struct Count(long Against, long InFavour, Moment Span);

/// <summary>
/// An anytime-valid test of one signal, in which each user counts once, however many requests they make. Since a long good
/// past would hide a bad present, it starts a fresh round every few seconds, and shares its false-alarm rate out among them.
/// </summary>
/// <param name="toleratedShare">The share of users that may count against a healthy service.</param>
/// <param name="falseAlarmRate">For all its rounds together.</param>
/// <param name="leastTime">How long trouble must last.</param>
/// <param name="firstRound">Above 0 if an earlier guard may have spent rounds on this step.</param>
internal sealed class SequentialTest(double toleratedShare, double falseAlarmRate, TimeSpan leastTime, long firstRound)
{
    public static readonly TimeSpan RoundInterval = TimeSpan.FromSeconds(10);

    private const int MaxUsers = 10_000;

    // Once a small population has all been counted, a round evens out again. What it showed before stays true for a while.
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(1);
    private static readonly double Suspicious = Math.Log(20);

    private readonly BettingMartingale _bets = new(toleratedShare);
    private readonly List<Round> _rounds = [];
    private readonly Dictionary<int, long> _lastRoundOfUser = [];
    private long _nextRound = firstRound;
    private (Count Count, TimeSpan At)? _proof;
    private (Count Count, TimeSpan At)? _suspicion;

    /// <summary>Set while the service is shown to be past the tolerance, and goes on being so.</summary>
    public Count? Proof => Lasting.Level >= 1 ? _proof?.Count : null;

    /// <summary>Set while it looks that way.</summary>
    public Count? Suspicion => Lasting.Level >= 0.5 ? _suspicion?.Count : null;

    private SustainedFailureFilter Lasting => field ??= new(_bets, leastTime);

    /// <summary>Takes the events between two moments.</summary>
    public void Add(IEnumerable<(int User, bool IsAgainst)> events, Moment before, Moment now)
    {
        var against = 0;
        var inFavour = 0;
        foreach (var (user, isAgainst) in events)
        {
            if (against + inFavour == 0)
            {
                StartRoundIfDue(before);
            }

            (against, inFavour) = isAgainst ? (against + 1, inFavour) : (against, inFavour + 1);
            var counted = _lastRoundOfUser.GetValueOrDefault(user, -1);
            _lastRoundOfUser[user] = _rounds[^1].Number;
            for (var index = _rounds.Count - 1; index >= 0 && _rounds[index].Number > counted; index--)
            {
                _rounds[index].Add(isAgainst);
            }
        }

        Lasting.Add(against, inFavour, now.Since(before));
        _proof = now.At - _proof?.At < Memory ? _proof : null;
        _suspicion = now.At - _suspicion?.At < Memory ? _suspicion : null;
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
        Lasting.Clear();
        _proof = null;
        _suspicion = null;
    }

    // Half goes to the round that starts with the step, since most faults are there from the start. The shares add up to 1.
    private static double ShareOf(long round) => round == 0 ? 0.5 : 10.0 / (round + 19) / (round + 20);

    private void StartRoundIfDue(Moment start)
    {
        if (_lastRoundOfUser.Count > MaxUsers)
        {
            _rounds.Clear();
            _lastRoundOfUser.Clear();
        }

        if (_rounds.Count == 0 || start.At - _rounds[^1].Start.At >= RoundInterval)
        {
            // Every second round lives twice as long, and so on, which leaves a few of every age.
            var oldest = _rounds.FirstOrDefault();
            _rounds.RemoveAll(round =>
                round != oldest && _nextRound - round.Number >= 4 * (round.Number & -round.Number)
            );
            _rounds.Add(new(_nextRound, start, -Math.Log(falseAlarmRate * ShareOf(_nextRound))));
            _nextRound++;
        }
    }

    private void Weigh(Moment now)
    {
        var strongest = 0.0;
        var most = Suspicious;
        foreach (var round in _rounds)
        {
            var winnings = _bets.LogWinnings(round.Against, round.InFavour);
            var count = new Count(round.Against, round.InFavour, now.Since(round.Start));
            if (winnings - round.Bar >= strongest)
            {
                strongest = winnings - round.Bar;
                _proof = (count, now.At);
            }

            if (winnings >= most)
            {
                most = winnings;
                _suspicion = (count, now.At);
            }
        }
    }

    private sealed class Round(long number, Moment start, double bar)
    {
        public long Number { get; } = number;

        public Moment Start { get; } = start;

        public double Bar { get; } = bar;

        public long Against { get; private set; }

        public long InFavour { get; private set; }

        public void Add(bool isAgainst) =>
            (Against, InFavour) = isAgainst ? (Against + 1, InFavour) : (Against, InFavour + 1);
    }
}
