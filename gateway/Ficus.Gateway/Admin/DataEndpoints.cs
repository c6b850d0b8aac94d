using Ficus.AdminApi.Requests;
using Ficus.Core.Data;
using Ficus.Core.Text;
using Ficus.Gateway.Access;
using Ficus.Gateway.Changes;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Admin;

/// <summary>A data set's status, and one endpoint for each step that it can take.</summary>
internal sealed class DataEndpoints(DataControl data)
{
    public void MapTo(RouteGroupBuilder api)
    {
        var set = api.MapGroup("/data/{set}").WithProblems(404);
        set.MapGet("", (string set) => data.ReadAsync(set))
            .WithName("data")
            .WithSummary("A data set's stage, progress and last verify.");
        foreach (var action in Enum.GetValues<DataAction>())
        {
            var name = FicusJson.Name(action);
            set.MapPost($"/{name}", (string set, DataRequest? request, AdminUser user) =>
                    data.ChangeAsync(set, action, request ?? new(), request.ToTerms(user))
                )
                .WithProblems(409, 412)
                .WithName($"data{action}")
                .WithSummary(
                    $"Asks for a {name}. A worker carries it out; "
                        + "read the data set until its task, or its verify, is gone."
                );
        }
    }
}
