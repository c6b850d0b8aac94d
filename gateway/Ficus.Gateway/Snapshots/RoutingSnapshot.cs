using Ficus.Compare.Redaction;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Authentication;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Flags;

namespace Ficus.Gateway.Snapshots;

/// <summary>All that a request needs to find its way. Immutable, and replaced whole.</summary>
internal sealed record RoutingSnapshot(
    LoadedConfig Loaded,
    IReadOnlyDictionary<string, LiveRoute> Routes,
    IReadOnlyDictionary<BackendConfig, LiveBackend> Backends,
    FlagEvaluator Flags,
    TokenVerifier? Verifier,
    Redactor Redactor
)
{
    public FicusConfig Config => Loaded.Config;

    public LiveBackend Legacy { get; } = Backends[Loaded.Config.Legacy];

    public ILookup<string, LiveRoute> RoutesByData { get; } =
        Routes.Values.Where(route => route.Data is not null).ToLookup(route => route.Data!.Config.Name);

    /// <exception cref="BadHttpRequestException">There is no such route.</exception>
    public LiveRoute Find(string name) =>
        Routes.GetValueOrDefault(name)
        ?? throw new BadHttpRequestException(
            $"There is no route {UserText.Quote(name)}. {Suggestions.For(name, [.. Routes.Keys])}",
            StatusCodes.Status404NotFound
        );
}
