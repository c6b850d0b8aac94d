using Microsoft.EntityFrameworkCore;

namespace Ficus.Store;

/// <summary>
/// The keys that protect the dashboard's sessions, so that a session holds on every replica and over a restart.
/// </summary>
internal sealed class KeyStore(StoreDatabase database)
{
    private const string Prefix = "session-key-";

    public Task<List<string>> ReadAllAsync() =>
        database.RunAsync(context =>
            context.Documents.Where(row => row.Name.StartsWith(Prefix)).Select(row => row.ValueJson).ToListAsync()
        );

    public Task AddAsync(string key) =>
        database.RunAsync(context =>
        {
            context.Add(new DocumentRow { Name = $"{Prefix}{Guid.NewGuid():N}", ValueJson = key });
            return context.SaveChangesAsync();
        });
}
