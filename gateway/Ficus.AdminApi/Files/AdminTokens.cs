using System.Security.Cryptography;
using System.Text;

namespace Ficus.AdminApi.Files;

/// <summary>Where the admin token comes from when the file sets none: the environment, or else a file beside it.</summary>
internal static class AdminTokens
{
    public const string Variable = "FICUS_TOKEN";

    private const string FileName = "ficus.token";

    public static string PathFor(ConfigFile config) => config.Resolve(FileName);

    public static string? FromEnvironment() =>
        Environment.GetEnvironmentVariable(Variable)?.Trim() is { Length: > 0 } token ? token : null;

    public static string? FromFile(ConfigFile config) =>
        WithFile(config, path =>
            File.Exists(path) && File.ReadAllText(path).Trim() is { Length: > 0 } token ? token : null
        );

    public static string Generate(ConfigFile config) => WithFile(config, path =>
        {
            var token = RandomNumberGenerator.GetHexString(48, lowercase: true);
            File.Delete(path);
            using var file = PrivateFiles.Create(path);
            file.Write(Encoding.ASCII.GetBytes(token + "\n"));
            return token;
        });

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
