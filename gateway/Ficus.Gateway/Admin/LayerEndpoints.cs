using Ficus.Core.Layers;
using Ficus.Gateway.Snapshots;
using Ficus.Store;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Admin;

internal sealed class LayerEndpoints(LayerStore store, SnapshotProvider snapshots)
{
    public void MapTo(RouteGroupBuilder api)
    {
        api.MapGet("/layers", async () => LayerRules.Check(snapshots.Current.Config, await store.ReadAsync()))
            .WithName("layers")
            .WithSummary("The declared calls and those of the last published traces, with the findings.");
        api.MapPut("/layers/traces", PublishAsync)
            .WithName("publishTraces")
            .WithSummary("Replaces the traced calls. 'ficus layers --publish' sends them.");
    }

    private async Task<LayerReport> PublishAsync(ObservedCalls observed)
    {
        // The serializer lets nulls through in a list, and one would spoil every later read.
        if (observed.Calls.Contains(null) || observed.Databases.Contains(null))
        {
            throw new BadHttpRequestException("'calls' and 'databases' cannot hold null.");
        }

        await store.SaveAsync(observed);
        return LayerRules.Check(snapshots.Current.Config, observed);
    }
}
