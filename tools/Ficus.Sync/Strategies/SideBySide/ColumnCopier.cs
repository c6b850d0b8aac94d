using Ficus.Sync.Copying;
using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Strategies.SideBySide;

/// <summary>
/// Fills and repairs the new columns. The trigger does all else, so no change ever waits, and no key is generated
/// twice.
/// </summary>
internal sealed class ColumnCopier(Direction direction, TimeProvider time) : Copier(direction, time)
{
    public override Applier Applier => field ??= new ColumnApplier(Direction, State.Parked);

    public override Task AdvanceSequencesAsync() => Task.CompletedTask;

    public override Task SkipLostKeysAsync() => Task.CompletedTask;

    // No log could say otherwise.
    public override bool MayHaveBeenDeleted(Key key) => true;

    protected override Task<Changes> ReadChangesAsync(int limit) => Task.FromResult(Changes.None);

    protected override Task<long> CountChangesAsync() => Task.FromResult(0L);
}
