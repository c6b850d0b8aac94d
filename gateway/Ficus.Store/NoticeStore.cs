using Ficus.Core.Stages;
using Ficus.Core.Text;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Store;

/// <summary>An audit entry to be posted. Its key stays the same over all attempts.</summary>
internal sealed record Notice(long Id, Guid Key, AuditEntry Entry, string? LastError);

/// <summary>The webhook's outbox.</summary>
internal sealed class NoticeStore(StoreDatabase database)
{
    public Task<Notice?> ReadOldestAsync() =>
        database.RunAsync(async context =>
            await context.Notices.AsNoTracking().OrderBy(row => row.Id).FirstOrDefaultAsync() is { } row
                ? new Notice(row.Id, row.Key, FicusJson.Read<AuditEntry>(row.EntryJson), row.LastError)
                : null
        );

    public Task<int> CountAsync() => database.RunAsync(context => context.Notices.CountAsync());

    public Task RemoveAsync(Notice notice) =>
        database.RunAsync(context => context.Notices.Where(row => row.Id == notice.Id).ExecuteDeleteAsync());

    public Task NoteFailureAsync(Notice notice, string error) =>
        database.RunAsync(context =>
            context
                .Notices.Where(row => row.Id == notice.Id)
                .ExecuteUpdateAsync(update => update.SetProperty(row => row.LastError, error))
        );
}
