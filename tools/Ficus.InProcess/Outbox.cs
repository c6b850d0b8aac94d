using System.Collections.Concurrent;

namespace Ficus.InProcess;

/// <summary>What waits for the next report, in bounded memory. Calls and skips are always counted, however long the gateway is away.</summary>
internal sealed class Outbox
{
    private const int MaxCalls = 1000;
    private const int MaxCharactersHeld = 4 << 20;

    // With one comparison more, a report is then still within the admin API's limit.
    private const int CharactersInReport = 100_000;

    private readonly ConcurrentQueue<SeamCall> _calls = new();
    private readonly ConcurrentQueue<SeamComparison> _comparisons = new();
    private readonly long[] _skips = new long[Enum.GetValues(typeof(SeamSkip)).Length];
    private readonly long[] _counts = new long[2];
    private int _callsHeld;
    private long _charactersHeld;

    public bool IsFull => Interlocked.Read(ref _charactersHeld) > MaxCharactersHeld;

    public bool HasComparisons => !_comparisons.IsEmpty;

    public void Skip(SeamSkip reason, int count = 1) => Interlocked.Add(ref _skips[(int)reason], count);

    public void Add(SeamCall call)
    {
        Interlocked.Increment(ref _counts[call.OnService ? 1 : 0]);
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

    /// <summary>For one caller at a time.</summary>
    public SeamReport Take()
    {
        var calls = new List<SeamCall>();
        var comparisons = new List<SeamComparison>();
        var size = 0L;
        while (size < CharactersInReport && _calls.TryDequeue(out var call))
        {
            calls.Add(call);
            size += SizeOf(call);
        }

        for (
            size = 0;
            size < CharactersInReport && _comparisons.TryDequeue(out var comparison);
            size += SizeOf(comparison)
        )
        {
            comparisons.Add(comparison);
        }

        Interlocked.Add(ref _callsHeld, -calls.Count);
        Interlocked.Add(ref _charactersHeld, -size);
        var skips = Enumerable
            .Range(0, _skips.Length)
            .Select(reason => (Reason: (SeamSkip)reason, Count: Interlocked.Exchange(ref _skips[reason], 0)))
            .Where(skip => skip.Count > 0);
        return new(
            Guid.NewGuid(),
            Interlocked.Exchange(ref _counts[0], 0),
            Interlocked.Exchange(ref _counts[1], 0),
            calls,
            comparisons,
            skips.ToDictionary(skip => skip.Reason, skip => skip.Count)
        );
    }

    private static int SizeOf(SeamCall call) =>
        20 + (call.User?.Length ?? 0) + (call.Groups?.Sum(group => group.Length) ?? 0);

    private static int SizeOf(SeamComparison comparison) => 100 + SizeOf(comparison.Call) + comparison.Characters();
}
