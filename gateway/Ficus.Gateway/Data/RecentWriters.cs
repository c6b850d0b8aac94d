using System.Buffers.Binary;
using Ficus.Core.Evidence;
using Ficus.Gateway.Replicas;

namespace Ficus.Gateway.Data;

/// <summary>
/// Who has written to a data set lately, on any replica, so that they read from the owner until the copy has their
/// write. Each replica lists its writers in the store. A replica trusts the others' lists only for a moment after
/// reading them, and a write is answered only once it has been listed for that long. No locks.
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

    public void RecordWrite(int slot) => RaiseTo(ref _wroteAtTicks[slot], time.GetUtcNow());

    public void End(int slot)
    {
        RecordWrite(slot);
        Volatile.Write(ref _endedAt[slot], time.GetTimestamp());
        Interlocked.Decrement(ref _open[slot]);
    }

    /// <summary>
    /// Waits until the other replicas know of the writer, or have noticed that this replica is silent and trust no
    /// list.
    /// </summary>
    public async Task WaitUntilKnownAsync(int slot)
    {
        var start = time.GetTimestamp();
        var limit = Peer.SilentAfter + Margin;
        while (IsShared && self.Silence < limit && time.GetElapsedTime(start) < limit)
        {
            var listedAt = Volatile.Read(ref _listedAt[slot]);
            var left = listedAt > 0 ? TrustedFor - time.GetElapsedTime(listedAt) : TrustedFor / 10;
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
        var since = time.GetTimestamp() - InTimestampTicks(ListedFor);
        for (var slot = 0; slot < Slots; slot++)
        {
            // A slot is unlisted before the second look. A write that begins meanwhile is then either seen here, or
            // sees that it must wait.
            if (IsWriting(slot) || (TryUnlist(slot) && IsWriting(slot)))
            {
                listed.AddRange([(byte)slot, (byte)(slot >> 8)]);
            }
        }

        return [.. listed];

        bool TryUnlist(int slot) => _listedAt[slot] != 0 && Interlocked.Exchange(ref _listedAt[slot], 0) != 0;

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
            RaiseTo(ref _wroteAtTicks[slot], until);
        }

        if (MayHaveMissedWriters(peers))
        {
            RaiseTo(ref _everyoneAtTicks, until + Margin);
        }

        _readAt = readAt;
        Volatile.Write(ref _trustedUntil, TrustedUntil(peers, readAt));
    }

    private bool MayHaveMissedWriters(IReadOnlyList<Peer> peers)
    {
        // A replica lists nobody while it thinks itself alone, or is silent.
        var hasJustMetOthers = peers.Count > 0 && (_readAt is null || !IsShared);
        var isAnySilent = peers.Any(peer => !peer.IsLive);

        // In a long gap between reads, whole lists may have come and gone.
        var hadLongGap = IsShared && time.GetElapsedTime(_readAt!.Value) > ListedFor / 2;
        return hasJustMetOthers || isAnySilent || hadLongGap;
    }

    private long TrustedUntil(IReadOnlyList<Peer> peers, long readAt)
    {
        if (peers.Count == 0)
        {
            return long.MaxValue;
        }

        return peers.All(peer => peer.IsLive) ? readAt + InTimestampTicks(TrustedFor) : 0;
    }

    private long InTimestampTicks(TimeSpan span) => (long)(span.TotalSeconds * time.TimestampFrequency);

    private static IEnumerable<int> Read(byte[] listed) =>
        Enumerable
            .Range(0, listed.Length / 2)
            .Select(index => (int)BinaryPrimitives.ReadUInt16LittleEndian(listed.AsSpan(2 * index)));

    private static void RaiseTo(ref long ticks, DateTimeOffset moment)
    {
        var before = Volatile.Read(ref ticks);
        while (before < moment.UtcTicks && Interlocked.CompareExchange(ref ticks, moment.UtcTicks, before) != before)
        {
            before = Volatile.Read(ref ticks);
        }
    }
}
