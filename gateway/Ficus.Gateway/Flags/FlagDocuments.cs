using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ficus.Core.Documents;
using Ficus.Core.Gating;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Microsoft.Extensions.Configuration;
using Microsoft.FeatureManagement;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.Gateway.Flags;

/// <summary>Flags in Microsoft's feature_management schema, as a .NET app reads them from appsettings.json.</summary>
internal static class FlagDocuments
{
    private static readonly string[] FlagKeys =
    [
        "id",
        "description",
        "display_name",
        "enabled",
        "conditions",
        "variants",
        "allocation",
        "telemetry",
    ];
    private static readonly string[] ConditionKeys = ["requirement_type", "client_filters"];

    public static JsonObject Export(IEnumerable<RouteState> states) =>
        new()
        {
            ["feature_management"] = new JsonObject { ["feature_flags"] = new JsonArray([.. states.Select(ToJson)]) },
        };

    /// <summary>Reads a document with the library's own reader, so that it means here what it means in the monolith.</summary>
    /// <returns>The changes that it asks for, and the names of its flags that belong to no route with a service.</returns>
    public static async Task<(List<(string Route, Change Change)> Changes, List<string> Ignored)> ImportAsync(
        byte[] document,
        IReadOnlyDictionary<string, RouteState> routes
    )
    {
        List<(string, Change)> changes = [];
        List<string> ignored = [];
        try
        {
            using var reader = new ConfigurationFeatureDefinitionProvider(Parse(document));
            await foreach (var definition in reader.GetAllFeatureDefinitionsAsync())
            {
                if (!routes.TryGetValue(definition.Name, out var route))
                {
                    ignored.Add(definition.Name);
                }
                else if (ToFlag(definition, route) is var flag && flag != route.Flag)
                {
                    changes.Add((route.Name, new Change.Rollout(flag, Replace: true)));
                }
            }
        }
        catch (Exception error) when (error is FeatureManagementException or InvalidOperationException)
        {
            throw new BadHttpRequestException(error.Message);
        }

        return (changes, ignored);
    }

    private static JsonObject ToJson(RouteState state)
    {
        var filter = new JsonObject
        {
            ["name"] = FlagEvaluator.TargetingFilter,
            ["parameters"] = new JsonObject
            {
                ["Audience"] = JsonSerializer.SerializeToNode(FlagEvaluator.AudienceOf(state.Flag)),
            },
        };
        return new()
        {
            ["id"] = state.Name,
            ["enabled"] = state.Stage is Stage.Rollout or Stage.Decommissioned && !state.Gone,
            ["conditions"] = new JsonObject
            {
                ["client_filters"] = state.Stage == Stage.Rollout ? new JsonArray(filter) : [],
            },
        };
    }

    private static IConfigurationRoot Parse(byte[] document)
    {
        var problems = new Problems();
        var text = TextFiles.Decode(document, problems)
            ?? throw new BadHttpRequestException($"Line {problems.All[0].Line}: {problems.All[0].Message}");
        try
        {
            var configuration = new ConfigurationBuilder()
                .AddJsonStream(new MemoryStream(Encoding.UTF8.GetBytes(text)))
                .Build();
            CheckKeys([.. configuration.GetSection("feature_management:feature_flags").GetChildren()]);
            if (
                !configuration
                    .GetChildren()
                    .Any(section => section.Key.Equals("feature_management", StringComparison.OrdinalIgnoreCase))
            )
            {
                throw new BadHttpRequestException(
                    "The document has no \"feature_management\" section. 'ficus flags export' shows the form."
                );
            }

            return configuration;
        }
        catch (JsonException error)
        {
            throw new BadHttpRequestException(
                $"Line {error.LineNumber + 1}: This is not valid JSON. {error.Message.Split(" LineNumber")[0]}"
            );
        }
        catch (FormatException error)
        {
            throw new BadHttpRequestException(error.Message);
        }
    }

    // The library passes over keys that it does not know, so a misspelt "conditions" would mean "everyone".
    private static void CheckKeys(List<IConfigurationSection> flags)
    {
        HashSet<string> ids = new(StringComparer.OrdinalIgnoreCase);
        foreach (var flag in flags)
        {
            if (flag["id"] is not { Length: > 0 } id || !ids.Add(id))
            {
                throw new BadHttpRequestException(
                    string.IsNullOrEmpty(flag["id"])
                        ? $"{flag.Path} has no \"id\"."
                        : $"The flag {UserText.Quote(flag["id"]!)} is given more than once."
                );
            }

            foreach (var (section, keys) in new[] { (flag, FlagKeys), (flag.GetSection("conditions"), ConditionKeys) })
            {
                if (
                    section
                        .GetChildren()
                        .FirstOrDefault(child => !keys.Contains(child.Key, StringComparer.OrdinalIgnoreCase)) is
                    { } unknown
                )
                {
                    throw new BadHttpRequestException(
                        $"{id}: Unknown key {UserText.Quote(unknown.Key)}. {Suggestions.For(unknown.Key, keys)}"
                    );
                }
            }
        }
    }

    private static Flag ToFlag(FeatureDefinition definition, RouteState route) =>
        definition.EnabledFor.ToList() switch
        {
            _ when definition.Status == FeatureStatus.Disabled => Off(route),
            _ when definition.Variants?.Any(variant => variant.StatusOverride != StatusOverride.None) == true =>
                throw new BadHttpRequestException(
                    $"{route.Name}: Variants that override the flag's status are not supported."
                ),
            [] => Off(route),
            [{ Name: "AlwaysOn" }] => Flag.Everyone,
            [var only]
                when only.Name?.ToUpperInvariant()
                    is "MICROSOFT.TARGETING"
                        or "TARGETING"
                        or "MICROSOFT.TARGETINGFILTER"
                        or "TARGETINGFILTER" => ToFlag(only.Parameters, route.Name),
            var filters => throw new BadHttpRequestException(
                $"{route.Name}: Only a single {FlagEvaluator.TargetingFilter} filter keeps each user on one side, but the flag has: {string.Join(", ", filters.Select(filter => filter.Name))}."
            ),
        };

    // A flag that is off says nothing of its audience, so the exclusions stay, as at a rollback.
    private static Flag Off(RouteState route) => Transitions.OnLegacy(route, route.Stage).Flag;

    private static Flag ToFlag(IConfiguration parameters, string route)
    {
        Audience audience;
        try
        {
            // A misspelt "Exclusion" would otherwise be dropped, and its users sent to the service.
            audience = parameters
                .Get<TargetingFilterSettings>(options => options.ErrorOnUnknownConfiguration = true)
                ?.Audience
                ?? throw new InvalidOperationException("Its targeting filter has no \"Audience\".");
        }
        catch (InvalidOperationException error)
        {
            throw new BadHttpRequestException(
                $"{route}: {(error.InnerException as InvalidOperationException ?? error).Message}"
            );
        }

        return new()
        {
            Percent = audience.DefaultRolloutPercentage,
            Users = audience.Users ?? [],
            Groups = [.. (audience.Groups ?? []).Select(group => new GroupShare(group.Name, group.RolloutPercentage))],
            ExcludedUsers = audience.Exclusion?.Users ?? [],
            ExcludedGroups = audience.Exclusion?.Groups ?? [],
        };
    }
}
