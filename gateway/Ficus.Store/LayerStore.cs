using Ficus.Core.Layers;
using Ficus.Core.Text;

namespace Ficus.Store;

/// <summary>The calls that the last published traces showed.</summary>
internal sealed class LayerStore(StoreDatabase database)
{
    private const string Document = "traced-calls";

    public Task<ObservedCalls> ReadAsync() =>
        database.RunAsync(async context =>
            await context.Documents.FindAsync(Document) is { } row
                ? FicusJson.Read<ObservedCalls>(row.ValueJson)
                : ObservedCalls.Nothing
        );

    public Task SaveAsync(ObservedCalls observed) =>
        StoreDatabase.RetryAsync(() =>
            database.RunAsync(async context =>
            {
                var document = await context.EditDocumentAsync(Document);
                document.ValueJson = FicusJson.Write(observed);
                return await context.SaveChangesAsync();
            })
        );
}
