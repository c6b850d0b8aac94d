using Ficus.Sync.Engines;
using Ficus.Sync.Engines.Postgres;
using Ficus.Sync.Planning;
using Ficus.Sync.Values;

namespace Ficus.Sync.Copying;

/// <summary>
/// Copies the existing rows, a chunk at a time. Capture is on already and its log is applied only afterwards, so a row
/// that changes while its chunk is in flight is simply copied again. The next piece is read while this one is written.
/// </summary>
internal sealed class Backfill(Copier copier, Database reader, TimeProvider time) : IAsyncDisposable
{
    private static readonly TimeSpan MaxChunkTime = TimeSpan.FromSeconds(2);

    private Scanner? _scanner;
    private Task<Piece>? _next;
    private bool _joinsPieces = true;

    /// <returns>The number of rows in the chunk, or null once every table is done.</returns>
    public async Task<int?> CopyChunkAsync(int maxRows)
    {
        if (
            copier.Flows.FirstOrDefault(flow => copier.Checkpoints.GetValueOrDefault(flow.Index)?.IsDone != true)
            is not { } flow
        )
        {
            return await RunSecondPassAsync() ? 0 : null;
        }

        var before = copier.Checkpoints.GetValueOrDefault(flow.Index) ?? new(null, 0, false);
        _scanner ??= new(reader, flow.Source, maxRows, before.After?.Select(Cells.Decode).ToArray());
        using var first = await TakeAsync(flow);
        await copier.Applier.MarkOwnerAsync();
        var reached = first.Extend(before);
        var isJoined = false;
        var refusal = await copier.Applier.Writer.TryAsync(async () =>
        {
            await (
                first.Count == 0 ? Task.CompletedTask
                : first.Text is null ? WriteAsync(flow, await first.Converted!)
                : PipeAsync()
            );
            await copier.SaveAsync(flow.Index, reached);
        });
        if (refusal is not null && isJoined)
        {
            // The earlier pieces are no longer at hand, so they are read again, and from now on written one by one.
            await DropNextAsync();
            _scanner = null;
            _joinsPieces = false;
            return 0;
        }

        if (refusal is not null)
        {
            // Some row is unfit, is there already, or breaks a constraint. The slower path sorts that out.
            var isAheadOfParents = HasParentsToCome(flow);
            foreach (var keys in first.ReadKeys().Select(flow.KeyOf).Chunk(Math.Max(copier.BatchSize, 1000)))
            {
                if (isAheadOfParents)
                {
                    await copier.Applier.SyncAheadOfParentsAsync(keys, flow);
                }
                else
                {
                    await copier.Applier.SyncAsync(keys);
                }
            }

            reached = reached with { NeedsSecondPass = reached.NeedsSecondPass || isAheadOfParents };
            await copier.Copy.WriteAsync(() => copier.SaveAsync(flow.Index, reached));
        }

        copier.Reached(flow.Index, reached);
        return (int)(reached.Copied - before.Copied);

        // Each COPY takes a fresh 16 MB of the server's buffers before it reuses any, so few long ones beat many short ones.
        async Task PipeAsync()
        {
            // Autovacuum would otherwise go over the growing table again and again. It passes over one that is locked.
            await copier.Copy.MakeWayAsync();
            var start = time.GetTimestamp();
            await using var copy = await ((PostgresDatabase)copier.Copy.Database).BeginCopyInAsync(flow.Target);
            await copy.BaseStream.WriteAsync(first.Text.Bytes, copier.Copy.Database.Cancellation);
            while (
                _joinsPieces
                && !reached.IsDone
                && reached.Copied - before.Copied + _scanner!.MaxRows <= maxRows
                && time.GetElapsedTime(start) < MaxChunkTime
            )
            {
                using var piece = await TakeAsync(flow);
                reached = piece.Extend(reached);
                isJoined = true;
                await copy.BaseStream.WriteAsync(piece.Text!.Bytes, copier.Copy.Database.Cancellation);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await DropNextAsync();
        await reader.DisposeAsync();
    }

    /// <summary>True of a table that refers to itself, and of the first in a cycle.</summary>
    private bool HasParentsToCome(Flow flow) =>
        !copier.Plan.Set.IsInPlace
        && copier.Flows.Any(other =>
            copier.Checkpoints.GetValueOrDefault(other.Index)?.IsDone != true
            && flow.Target.Table.Parents.Any(key => other.Target.Table.Is(key.Parent))
        );

    /// <returns>False if no table needs one.</returns>
    private async Task<bool> RunSecondPassAsync()
    {
        if (copier.Flows.FirstOrDefault(flow => copier.Checkpoints[flow.Index].NeedsSecondPass) is not { } flow)
        {
            return false;
        }

        await copier.ResyncAsync(flow, keepsExtraRows: true);
        var mended = copier.Checkpoints[flow.Index] with { NeedsSecondPass = false };
        await copier.Copy.WriteAsync(() => copier.SaveAsync(flow.Index, mended));
        copier.Reached(flow.Index, mended);
        return true;
    }

    private async Task<Piece> TakeAsync(Flow flow)
    {
        var scanner = _scanner!;
        var piece = await (_next ?? ReadAsync(flow, scanner));
        (_scanner, _next) = piece.IsLast ? (null, null) : (scanner, Task.Run(() => ReadAsync(flow, scanner)));
        return piece;
    }

    private async Task DropNextAsync() =>
        await ((Task?)Interlocked.Exchange(ref _next, null) ?? Task.CompletedTask).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing
        );

    private async Task<Piece> ReadAsync(Flow flow, Scanner scanner)
    {
        if (flow.CanBePiped && !copier.Plan.Set.IsInPlace)
        {
            var text = await scanner.NextAsTextAsync();
            return new(
                text.Count,
                scanner.After,
                scanner.IsDone,
                () => text.Keys(flow.KeyWidth),
                Converted: null,
                text
            );
        }

        // Converted here, while the piece before is being written. A value that does not fit is met when this one is.
        var rows = await scanner.NextAsync();
        return new(
            rows.Count,
            scanner.After,
            scanner.IsDone,
            () => rows,
            Task.Run(() => rows.ConvertAll(flow.Convert)),
            Text: null
        );
    }

    private Task WriteAsync(Flow flow, List<object?[]> rows) =>
        copier.Plan.Set.IsInPlace
            ? copier.Applier.Writer.UpsertAsync(flow, rows)
            : copier.Copy.Database.BulkInsertAsync(flow.Target, rows);

    /// <summary>The rows of one read, either converted or as text to be piped.</summary>
    private sealed record Piece(
        int Count,
        object?[]? After,
        bool IsLast,
        Func<List<object?[]>> ReadKeys,
        Task<List<object?[]>>? Converted,
        CopyText? Text
    ) : IDisposable
    {
        public Checkpoint Extend(Checkpoint before) =>
            before with
            {
                After = After?.Select(Cells.Encode).ToList(),
                Copied = before.Copied + Count,
                IsDone = IsLast,
            };

        public void Dispose() => Text?.Dispose();
    }
}
