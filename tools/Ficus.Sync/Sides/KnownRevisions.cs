namespace Ficus.Sync.Sides;

/// <summary>
/// The highest revision that each side is known to have reached. Every write of a worker raises a side's revision,
/// and the store and the other side both keep a note of it, so a database that has gone back in time gives itself away.
/// </summary>
internal sealed class KnownRevisions(Revisions start)
{
    public Revisions Now { get; private set; } = start;

    public long this[Side side] => side == Side.Legacy ? Now.Legacy : Now.Service;

    public void Raise(Side side, long revision)
    {
        var highest = Math.Max(revision, this[side]);
        Now = side == Side.Legacy ? Now with { Legacy = highest } : Now with { Service = highest };
    }

    /// <summary>For when the state tables are gone on purpose.</summary>
    public void Forget() => Now = new(0, 0);
}
