import { Errors, type ExtgateError, isError } from "../../errors/index.js";
import type { WalletStatus } from "../../values/lob.js";
import { decodeWalletStatus, secureFileMethods } from "../../wire/securefile.js";
import type { RequestOptions, Transport } from "../transport/transport.js";

/** The wallet, which guards the keys of encrypted stores. Each daemon has it open or not; it is opened on all of the addresses. */
export class WalletClient {
  constructor(private readonly transport: Transport) {}

  /** Makes it, with a master key, and opens it. If the password is lost, so is every encrypted LOB. */
  async create(password: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.createWallet, { password }, options);
    await this.openOnOthers(password, options);
  }

  /** It stays open until it is closed or the daemon stops. */
  async open(password: string, options?: RequestOptions): Promise<void> {
    const refusals = await this.openEach(password, options);
    if (refusals.every((refusal) => refusal !== undefined)) throw refusals[0];
  }

  async close(password: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.closeWallet, { password }, options);
  }

  /** Sets a new master key. No LOB is rewritten. */
  async rekey(password: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.rekeyWallet, { password }, options);
  }

  async changePassword(password: string, newPassword: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(secureFileMethods.changeWalletPassword, { password, newPassword }, options);
    await this.openOnOthers(newPassword, options);
  }

  async status(options?: RequestOptions): Promise<WalletStatus> {
    return decodeWalletStatus(await this.transport.unary(secureFileMethods.getWallet, {}, options));
  }

  /** Gives the refusal of each daemon that had it open already. Any other failure is thrown once all have been asked. */
  private async openEach(password: string, options?: RequestOptions): Promise<(ExtgateError | undefined)[]> {
    const outcomes = await Promise.allSettled(
      this.transport.each().map((daemon) => daemon.unary(secureFileMethods.openWallet, { password }, options)),
    );
    return outcomes.map((outcome) => {
      if (outcome.status === "fulfilled") return undefined;
      if (isError(outcome.reason, Errors.walletAlreadyOpen)) return outcome.reason;
      throw outcome.reason;
    });
  }

  private async openOnOthers(password: string, options?: RequestOptions): Promise<void> {
    if (this.transport.each().length === 1) return;
    await this.openEach(password, options).catch((error: ExtgateError) => {
      throw error.amend({
        reason: `the wallet has that password now, but is not open on every daemon: ${error.reason}`,
        remedy: "Run `extgate wallet open` when that daemon is back.",
      });
    });
  }
}
