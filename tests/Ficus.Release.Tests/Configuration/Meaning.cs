using System.Collections;
using System.Globalization;
using Ficus.Core.Configuration;

namespace Ficus.Release.Tests.Configuration;

/// <summary>
/// Where a key's value ends up in the model. The code names the members, so a rename of one follows here.
/// </summary>
/// <param name="Key">Its path in the file.</param>
/// <param name="Read">Its place in the model.</param>
/// <param name="Given">What the fixture's value means.</param>
/// <param name="Default">What it means when it is left out. Null if it is required, or not checked.</param>
internal sealed record Meaning(string Key, Func<FicusConfig, object?> Read, object Given, object? Default)
{
    public const string None = "none";

    private static readonly (string Name, TimeSpan Length)[] Units =
    [
        ("d", TimeSpan.FromDays(1)),
        ("h", TimeSpan.FromHours(1)),
        ("m", TimeSpan.FromMinutes(1)),
        ("s", TimeSpan.FromSeconds(1)),
        ("ms", TimeSpan.FromMilliseconds(1)),
    ];

    public static string Spell(object? value) =>
        value switch
        {
            null => None,
            string text => text,
            TimeSpan time => SpellTime(time),
            DateTimeOffset date => date.ToString("u", CultureInfo.InvariantCulture),
            IEnumerable items => string.Join(", ", items.Cast<object>().Select(Spell).DefaultIfEmpty(None)),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    private static string SpellTime(TimeSpan time)
    {
        var unit = Units.First(unit => time.Ticks % unit.Length.Ticks == 0);
        return time == TimeSpan.Zero ? "0" : $"{time.Ticks / unit.Length.Ticks}{unit.Name}";
    }
}

/// <summary>The keys under one path, each written as { key, member, given, default }.</summary>
internal sealed class Section<T>(string prefix, Func<FicusConfig, T> find) : IEnumerable<Meaning>
{
    private readonly List<Meaning> _keys = [];

    public void Add(string key, Func<T, object?> read, object given, object? byDefault = null) =>
        _keys.Add(new(prefix + key, config => read(find(config)), given, byDefault));

    public IEnumerator<Meaning> GetEnumerator() => _keys.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
