using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Core.Configuration;

/// <summary>From the top down.</summary>
internal enum Layer
{
    Commerce,
    Orchestration,
    Core,
}

/// <summary>Where a service stands among the others.</summary>
/// <param name="Name">As the file lists it, or "legacy".</param>
/// <param name="Layer">Null if it declares none.</param>
/// <param name="Domain">By default its own name.</param>
/// <param name="Calls">
/// The services that it may call synchronously. Null if it declares neither these nor a layer.
/// </param>
/// <param name="TracedAs">Its service.name in traces, where that differs.</param>
internal sealed record Placement(
    string Name,
    Layer? Layer,
    string Domain,
    IReadOnlyList<string>? Calls,
    IReadOnlyList<string> TracedAs
)
{
    public const string Legacy = "legacy";
}

internal static class LayerReader
{
    /// <summary>A service that no route leads to needs no address.</summary>
    public static bool IsOnlyPlaced(Setting service) =>
        BackendReader.SectionOf(service, isService: true) is { } section
        && section["addresses"] is null
        && section["layer"] is not null;

    public static List<Placement> Read(Setting? legacy, IReadOnlyList<SettingEntry> services)
    {
        var names = services
            .Select(service => service.Key)
            .Append(Placement.Legacy)
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        return
        [
            Read(Placement.Legacy, legacy is null ? null : BackendReader.SectionOf(legacy, isService: false), names),
            .. services.Select(service =>
                Read(service.Key, BackendReader.SectionOf(service.Value, isService: true), names)
            ),
        ];
    }

    private static Placement Read(string name, Section? section, HashSet<string> names)
    {
        var layer = section?["layer"]?.Choice(Enum.GetValues<Layer>());
        var calls = section?["calls"]?.List(item => ReadCallee(item, names)) ?? (layer is null ? null : []);
        return new(
            name,
            layer,
            section?["domain"]?.Word() ?? name,
            calls,
            section?["tracedAs"]?.List(item => item.Word()) ?? []
        );
    }

    private static string? ReadCallee(Setting setting, HashSet<string> names)
    {
        if (setting.Text() is not { } text)
        {
            return null;
        }

        if (!names.TryGetValue(text, out var name))
        {
            setting.Fail($"{UserText.Quote(text)} is not listed under 'services'. {Suggestions.For(text, names)}");
        }

        return name;
    }
}
