using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Store;

/// <summary>What a replica tells the others with each heartbeat.</summary>
/// <param name="RoutesVersion">The routes that it serves by.</param>
/// <param name="FileHash">Of its file's parts.</param>
/// <param name="Held">For each data set in a handover, the version at which it holds writes and has none open.</param>
/// <param name="Writers">For each data set, the slots of the users who are writing through it.</param>
internal sealed record ReplicaReport(
    long RoutesVersion,
    string FileHash,
    IReadOnlyDictionary<string, long> Held,
    IReadOnlyDictionary<string, byte[]> Writers
);

internal sealed record ReplicaRecord(
    Guid Id,
    string Name,
    DateTimeOffset StartedAt,
    DateTimeOffset SeenAt,
    long Beat,
    ReplicaReport Report
);

/// <summary>The running gateways and the guard's lease. Replicas speak to each other only through the store.</summary>
internal sealed class ReplicaStore(StoreDatabase database)
{
    public const string GuardDocument = "guard";

    // Long enough for one that was only cut off to come back and send its last batch again.
    private static readonly TimeSpan LostReplicaRetention = TimeSpan.FromDays(30);

    /// <summary>All that have not stopped or been given up.</summary>
    public Task<List<ReplicaRecord>> ReadAllAsync() =>
        database.RunAsync(async context =>
            (
                await context
                    .Replicas.Where(row => row.LostAt == null)
                    .Select(row => new
                    {
                        row.Id,
                        row.Name,
                        row.StartedAt,
                        row.SeenAt,
                        row.Beat,
                        row.ReportJson,
                    })
                    .ToListAsync()
            ).ConvertAll(row => new ReplicaRecord(
                row.Id,
                row.Name,
                row.StartedAt,
                row.SeenAt,
                row.Beat,
                FicusJson.Read<ReplicaReport>(row.ReportJson)
            ))
        );

    public Task<Dictionary<string, string>> ReadPartsAsync(Guid id) =>
        database.RunAsync(async context =>
            FicusJson.Read<Dictionary<string, string>>(
                await context.Replicas.Where(row => row.Id == id).Select(row => row.PartsJson).FirstOrDefaultAsync()
                    ?? "{}"
            )
        );

    /// <summary>
    /// One statement, so that a replica that freezes holds no lock. The parts may be large, and are written only when
    /// told to.
    /// </summary>
    public Task BeatAsync(ReplicaRecord replica, IReadOnlyDictionary<string, string> parts, bool havePartsChanged) =>
        database.RunAsync(async context =>
        {
            var report = FicusJson.Write(replica.Report);
            var updated = await context
                .Replicas.Where(row => row.Id == replica.Id && row.Beat < replica.Beat)
                .ExecuteUpdateAsync(update =>
                {
                    update
                        .SetProperty(row => row.SeenAt, replica.SeenAt)
                        .SetProperty(row => row.Beat, replica.Beat)
                        .SetProperty(row => row.ReportJson, report)
                        .SetProperty(row => row.LostAt, (DateTimeOffset?)null);
                    if (havePartsChanged)
                    {
                        update.SetProperty(row => row.PartsJson, FicusJson.Write(parts));
                    }
                });
            if (updated == 0)
            {
                context.Add(
                    new ReplicaRow
                    {
                        Id = replica.Id,
                        Name = replica.Name,
                        StartedAt = replica.StartedAt,
                        SeenAt = replica.SeenAt,
                        Beat = replica.Beat,
                        ReportJson = report,
                        PartsJson = FicusJson.Write(parts),
                    }
                );
            }

            return await context.SaveChangesAsync();
        });

    /// <summary>For a replica that has saved all its counts.</summary>
    public Task RemoveAsync(Guid id) =>
        database.RunAsync(async context =>
        {
            var document = BatchWriter.LastBatchDocument(id);
            await context.Replicas.Where(row => row.Id == id).ExecuteDeleteAsync();
            return await context.Documents.Where(row => row.Name == document).ExecuteDeleteAsync();
        });

    /// <summary>Does nothing if it has been heard from since it was read.</summary>
    public async Task GiveUpAsync(ReplicaRecord replica, DateTimeOffset now)
    {
        var before = now - LostReplicaRetention;
        var forgotten = await database.RunAsync(async context =>
        {
            var givenUp = await context
                .Replicas.Where(row => row.Id == replica.Id && row.Beat == replica.Beat)
                .ExecuteUpdateAsync(update => update.SetProperty(row => row.LostAt, now));
            if (givenUp == 0)
            {
                return [];
            }

            return await context.Replicas.Where(row => row.LostAt < before).Select(row => row.Id).ToListAsync();
        });
        foreach (var id in forgotten)
        {
            await RemoveAsync(id);
        }
    }

    /// <summary>For a run that never reached the store, and so has no row to give up.</summary>
    public Task NoteLossAsync(string name, DateTimeOffset until) =>
        database.RunAsync(context =>
        {
            context.Add(
                new ReplicaRow
                {
                    Id = Guid.NewGuid(),
                    Name = name,
                    StartedAt = until,
                    SeenAt = until,
                    LostAt = until,
                    ReportJson = "{}",
                    PartsJson = "{}",
                }
            );
            return context.SaveChangesAsync();
        });

    public Task<LostCounts?> ReadLastLossAsync() =>
        database.RunAsync(context =>
            context
                .Replicas.Where(row => row.LostAt != null)
                .OrderByDescending(row => row.LostAt)
                .Select(row => new LostCounts(row.Name, row.LostAt!.Value))
                .FirstOrDefaultAsync()
        );

    public Task<Guid?> ReadGuardAsync() =>
        database.RunAsync(async context =>
            await context.Documents.FindAsync(GuardDocument) is { } document
                ? FicusJson.Read<Guid>(document.ValueJson)
                : (Guid?)null
        );

    /// <exception cref="StoreConflictException">The lease is no longer with the holder that was seen.</exception>
    public Task TakeGuardAsync(Guid? from, Guid to) =>
        database.RunAsync(async context =>
        {
            var document = await context.EditDocumentAsync(GuardDocument);
            var expected = from is null ? "" : FicusJson.Write(from);
            if (document.ValueJson != expected)
            {
                throw new DbUpdateConcurrencyException();
            }

            document.ValueJson = FicusJson.Write(to);
            return await context.SaveChangesAsync();
        });
}
