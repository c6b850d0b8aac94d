using System.Security.Cryptography;
using System.Text;

namespace Ficus.AdminApi.Files;

/// <summary>
/// Where the admin token comes from when the file sets none: the environment, or else a file beside it.
/// </summary>
internal static class AdminTokens
{
    public const string Variable = "FICUS_TOKEN";

    private const string FileName = "ficus.token";
    private const int GeneratedLength = 48;

    public static string PathFor(ConfigFile config) => config.Resolve(FileName);

    public static string? FromEnvironment() => TrimOrNull(Environment.GetEnvironmentVariable(Variable));

    public static string? FromFile(ConfigFile config) =>
        WithFile(config, path => File.Exists(path) ? TrimOrNull(File.ReadAllText(path)) : null);

    public static string Generate(ConfigFile config) => WithFile(config, path =>
        {
            var token = RandomNumberGenerator.GetHexString(GeneratedLength, lowercase: true);
            File.Delete(path);
            using var file = PrivateFiles.Create(path);
            file.Write(Encoding.ASCII.GetBytes(token + "\n"));
            return token;
        });

    private static string? TrimOrNull(string? text) => string.IsNullOrWhiteSpace(text) ? null : text.Trim();

    private static T WithFile<T>(ConfigFile config, Func<string, T> use)
    {
        try
        {
            return use(PathFor(config));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ConfigException(
                $"The admin token's file cannot be used: {error.Message} Set {Variable} instead."
            );
        }
    }
}
