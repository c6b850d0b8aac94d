using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Ficus.Core.Configuration;

namespace Ficus.Gateway.RateLimiting;

/// <summary>
/// One rule's fixed windows on this replica, each opened by a client's first request. The framework's limiter keeps a
/// partition for every key that clients make up, and its Retry-After is the whole window, however little of it is left.
/// </summary>
internal sealed class LocalRateLimiter(RateLimitRule rule, TimeProvider time)
{
    public const int MaxClients = 200_000;

    // Past that many clients, the rest share this many windows, so that made-up keys cannot use up memory.
    private const int OverflowWindows = 4096;

    // A window is one number, so that it changes atomically: its end in milliseconds, then its count.
    private const int CountBits = 24;
    private const long CountMask = (1L << CountBits) - 1;

    private readonly ConcurrentDictionary<UInt128, StrongBox<long>> _windows = new();
    private readonly long _start = time.GetTimestamp();
    private int _clients;

    public int Clients => Volatile.Read(ref _clients);

    private long Now => (long)time.GetElapsedTime(_start).TotalMilliseconds;

    /// <returns>The time left in the window, or null if the request may pass.</returns>
    public TimeSpan? Take(UInt128 client)
    {
        var window = WindowOf(client);
        while (true)
        {
            var now = Now;
            var seen = Volatile.Read(ref window.Value);
            var left = (seen >>> CountBits) - now;
            if (left > 0 && (seen & CountMask) >= rule.Requests)
            {
                return TimeSpan.FromMilliseconds(left);
            }

            var next = left > 0 ? seen + 1 : Pack(now + (long)rule.Per.TotalMilliseconds, count: 1);
            if (Interlocked.CompareExchange(ref window.Value, next, seen) == seen)
            {
                return null;
            }
        }
    }

    /// <summary>Refuses the client for just this long.</summary>
    public void Close(UInt128 client, TimeSpan left)
    {
        var end = Now + (long)left.TotalMilliseconds;
        Volatile.Write(ref WindowOf(client).Value, Pack(end, rule.Requests));
    }

    public void Sweep()
    {
        var now = Now;
        foreach (var entry in _windows)
        {
            var end = Volatile.Read(ref entry.Value.Value) >>> CountBits;
            var hasEnded = end > 0 && end < now;
            if (hasEnded && _windows.TryRemove(entry))
            {
                Interlocked.Decrement(ref _clients);
            }
        }
    }

    private static long Pack(long end, int count) => (end << CountBits) + count;

    private StrongBox<long> WindowOf(UInt128 client)
    {
        while (true)
        {
            if (_windows.TryGetValue(client, out var window))
            {
                return window;
            }

            if (Clients >= MaxClients && client >= OverflowWindows)
            {
                client %= OverflowWindows;
                continue;
            }

            window = new();
            if (_windows.TryAdd(client, window))
            {
                Interlocked.Increment(ref _clients);
                return window;
            }
        }
    }
}
