using System.Collections.Concurrent;

namespace Ficus.InProcess;

/// <summary>
/// What waits for the next report, in bounded memory. Calls and skips are always counted, however long the gateway is
/// away.
/// </summary>
internal sealed class Outbox
{
    private const int MaxCalls = 1000;
    private const int MaxCharactersHeld = 4 * 1024 * 1024;

    // Rough sizes of the JSON around the values.
    private const int CharactersPerCall = 20;
    private const int CharactersPerComparison = 100;

    // With one comparison more, a report is then still within the admin API's limit.
    private const int CharactersInReport = 100_000;

    private readonly ConcurrentQueue<SeamCall> _calls = new();
    private readonly ConcurrentQueue<SeamComparison> _comparisons = new();
    private readonly long[] _skips = new long[Enum.GetValues(typeof(SeamSkip)).Length];
    private long _legacyCalls;
    private long _serviceCalls;
    private int _callsHeld;
    private long _charactersHeld;

    public bool IsFull => Interlocked.Read(ref _charactersHeld) > MaxCharactersHeld;

    public bool HasComparisons => !_comparisons.IsEmpty;

    public void Skip(SeamSkip reason, int count = 1) => Interlocked.Add(ref _skips[(int)reason], count);

    public void Add(SeamCall call)
    {
        if (call.OnService)
        {
            Interlocked.Increment(ref _serviceCalls);
        }
        else
        {
            Interlocked.Increment(ref _legacyCalls);
        }

        if (Volatile.Read(ref _callsHeld) < MaxCalls)
        {
            Interlocked.Increment(ref _callsHeld);
            _calls.Enqueue(call);
        }
    }

    public void Add(SeamComparison comparison)
    {
        if (IsFull)
        {
            Skip(SeamSkip.QueueFull);
            return;
        }

        Interlocked.Add(ref _charactersHeld, SizeOf(comparison));
        _comparisons.Enqueue(comparison);
    }

    /// <summary>Takes as much as fits in one report. Only one thread may call this at a time.</summary>
    public SeamReport Take()
    {
        var calls = TakeCalls();
        var comparisons = TakeComparisons();
        return new(
            Guid.NewGuid(),
            Interlocked.Exchange(ref _legacyCalls, 0),
            Interlocked.Exchange(ref _serviceCalls, 0),
            calls,
            comparisons,
            TakeSkips()
        );
    }

    private List<SeamCall> TakeCalls()
    {
        List<SeamCall> calls = [];
        var size = 0L;
        while (size < CharactersInReport && _calls.TryDequeue(out var call))
        {
            calls.Add(call);
            size += SizeOf(call);
        }

        Interlocked.Add(ref _callsHeld, -calls.Count);
        return calls;
    }

    private List<SeamComparison> TakeComparisons()
    {
        List<SeamComparison> comparisons = [];
        var size = 0L;
        while (size < CharactersInReport && _comparisons.TryDequeue(out var comparison))
        {
            comparisons.Add(comparison);
            size += SizeOf(comparison);
        }

        Interlocked.Add(ref _charactersHeld, -size);
        return comparisons;
    }

    private Dictionary<SeamSkip, long> TakeSkips()
    {
        Dictionary<SeamSkip, long> skips = [];
        for (var reason = 0; reason < _skips.Length; reason++)
        {
            var count = Interlocked.Exchange(ref _skips[reason], 0);
            if (count > 0)
            {
                skips[(SeamSkip)reason] = count;
            }
        }

        return skips;
    }

    private static int SizeOf(SeamCall call) =>
        CharactersPerCall + (call.User?.Length ?? 0) + (call.Groups?.Sum(group => group.Length) ?? 0);

    private static int SizeOf(SeamComparison comparison) =>
        CharactersPerComparison + SizeOf(comparison.Call) + comparison.Characters();
}
