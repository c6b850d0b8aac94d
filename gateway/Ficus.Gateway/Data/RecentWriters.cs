using System.Buffers.Binary;
using Ficus.Core.Evidence;
using Ficus.Gateway.Replicas;

namespace Ficus.Gateway.Data;

/// <summary>
/// Who has written to a data set lately, on any replica, so that they read from the owner until the copy has their write.
/// Each replica lists its writers in the store. A replica trusts the others' lists only for a moment after reading them,
/// and a write is answered only once it has been listed for that long. No locks.
/// </summary>
internal sealed class RecentWriters(ThisReplica self, TimeProvider time)
{
    public static readonly TimeSpan TrustedFor = TimeSpan.FromMilliseconds(150);

    // Users share slots by hash. A collision only sends a read to the owner that could have gone to the copy.
    private const int Slots = 1 << 16;

    private static readonly TimeSpan ListedFor = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(500);

    private readonly long[] _wroteAtTicks = new long[Slots];

    // This replica's own writers: how many writes are open, when the last ended, and since when the others can know.
    private readonly int[] _open = new int[Slots];
    private readonly long[] _endedAt = new long[Slots];
    private readonly long[] _listedAt = new long[Slots];

    // Writes before this process started are unknown, so everyone counts as having written then.
    private long _everyoneAtTicks = time.GetUtcNow().UtcTicks;
    private long _trustedUntil = long.MaxValue;
    private long? _readAt;

    public bool IsShared => Volatile.Read(ref _trustedUntil) != long.MaxValue;

    public static int SlotOf(string user) => Sample.UserOf(user) % Slots;

    /// <summary><see cref="End"/> must follow.</summary>
    public void Begin(int slot)
    {
        Interlocked.Increment(ref _open[slot]);
        if (IsShared && Volatile.Read(ref _listedAt[slot]) == 0)
        {
            self.RequestHeartbeat();
        }
    }

    public void Note(int slot) => NoteAt(ref _wroteAtTicks[slot], time.GetUtcNow());

    public void End(int slot)
    {
        Note(slot);
        Volatile.Write(ref _endedAt[slot], time.GetTimestamp());
        Interlocked.Decrement(ref _open[slot]);
    }

    /// <summary>Until the others know of the writer, or have noticed that this replica is silent and trust no list.</summary>
    public async Task WaitUntilKnownAsync(int slot)
    {
        for (
            var start = time.GetTimestamp();
            IsShared
                && self.Silence < Peer.SilentAfter + Margin
                && time.GetElapsedTime(start) < Peer.SilentAfter + Margin;

        )
        {
            var left = Volatile.Read(ref _listedAt[slot]) is > 0 and var listedAt
                ? TrustedFor - time.GetElapsedTime(listedAt)
                : TrustedFor / 10;
            if (left <= TimeSpan.Zero)
            {
                return;
            }

            await Task.Delay(left + TimeSpan.FromMilliseconds(1), time);
        }
    }

    /// <summary>When the user last wrote at the latest, or null if that cannot be known now.</summary>
    public long? LastWriteTicks(string user) =>
        time.GetTimestamp() < Volatile.Read(ref _trustedUntil)
            ? Math.Max(Volatile.Read(ref _everyoneAtTicks), Volatile.Read(ref _wroteAtTicks[SlotOf(user)]))
            : null;

    /// <summary>This replica's writers, two bytes each.</summary>
    public byte[] List()
    {
        List<byte> listed = [];
        var since = time.GetTimestamp() - (long)(ListedFor.TotalSeconds * time.TimestampFrequency);
        for (var slot = 0; slot < Slots; slot++)
        {
            // Unlisted before looking again: a write that begins meanwhile is either seen here, or sees that it must wait.
            if (
                IsWriting(slot)
                || (_listedAt[slot] != 0 && Interlocked.Exchange(ref _listedAt[slot], 0) != 0 && IsWriting(slot))
            )
            {
                listed.AddRange([(byte)slot, (byte)(slot >> 8)]);
            }
        }

        return [.. listed];

        bool IsWriting(int slot) =>
            Volatile.Read(ref _open[slot]) > 0 || Volatile.Read(ref _endedAt[slot]) > Math.Max(0, since);
    }

    public void WasPublished(byte[] listed)
    {
        var now = time.GetTimestamp();
        foreach (var slot in Read(listed))
        {
            Interlocked.CompareExchange(ref _listedAt[slot], now, 0);
        }
    }

    /// <summary>Takes in the other replicas' lists. For one caller at a time.</summary>
    /// <param name="set">The data set's key.</param>
    /// <param name="peers">The others, or none if no user ever reaches more than one replica.</param>
    /// <param name="readAt">When reading them began.</param>
    public void Learn(string set, IReadOnlyList<Peer> peers, long readAt)
    {
        var until = time.GetUtcNow() + TrustedFor;
        foreach (var slot in peers.SelectMany(peer => Read(peer.Record.Report.Writers.GetValueOrDefault(set, []))))
        {
            NoteAt(ref _wroteAtTicks[slot], until);
        }

        // In a gap, whole lists may have come and gone. And a replica that is silent, or thought itself alone, lists nobody.
        if (
            (peers.Count > 0 && (_readAt is null || !IsShared))
            || peers.Any(peer => !peer.IsLive)
            || (IsShared && time.GetElapsedTime(_readAt!.Value) > ListedFor / 2)
        )
        {
            NoteAt(ref _everyoneAtTicks, until + Margin);
        }

        _readAt = readAt;
        Volatile.Write(
            ref _trustedUntil,
            peers.Count == 0 ? long.MaxValue
                : peers.All(peer => peer.IsLive) ? readAt + (long)(TrustedFor.TotalSeconds * time.TimestampFrequency)
                : 0
        );
    }

    private static IEnumerable<int> Read(byte[] listed) =>
        Enumerable
            .Range(0, listed.Length / 2)
            .Select(index => (int)BinaryPrimitives.ReadUInt16LittleEndian(listed.AsSpan(2 * index)));

    private static void NoteAt(ref long ticks, DateTimeOffset moment)
    {
        for (
            var before = Volatile.Read(ref ticks);
            before < moment.UtcTicks && Interlocked.CompareExchange(ref ticks, moment.UtcTicks, before) != before;

        )
        {
            before = Volatile.Read(ref ticks);
        }
    }
}
