using System.Runtime.CompilerServices;

namespace Ficus.Gateway.Recording;

/// <summary>Lets a gate wait for the comparisons that are under way, and for none that begins later.</summary>
internal sealed class PendingComparisons
{
    private StrongBox<int> _current = new();

    public static void End(StrongBox<int> group) => Interlocked.Decrement(ref group.Value);

    /// <returns>What to pass to <see cref="End"/>.</returns>
    public StrongBox<int> Begin()
    {
        var group = Volatile.Read(ref _current);
        Interlocked.Increment(ref group.Value);
        return group;
    }

    public async Task WaitAsync(TimeSpan limit, TimeProvider time)
    {
        // This wait counts in the next group, so that whoever asks meanwhile waits for the same comparisons too.
        var next = new StrongBox<int>(1);
        var start = time.GetTimestamp();
        var earlier = Interlocked.Exchange(ref _current, next);
        while (Volatile.Read(ref earlier.Value) > 0 && time.GetElapsedTime(start) < limit)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(10), time);
        }

        End(next);
    }
}
