using Ficus.AdminApi.Views;

namespace Ficus.Gateway.Admin;

internal static class ProblemMetadata
{
    /// <summary>Tells OpenAPI which error statuses the endpoints may answer with.</summary>
    public static T WithProblems<T>(this T endpoints, params int[] statuses)
        where T : IEndpointConventionBuilder =>
        endpoints.WithMetadata([
            .. statuses.Select(status => new ProducesResponseTypeMetadata(
                status,
                typeof(ProblemView),
                ["application/problem+json"]
            )),
        ]);
}
